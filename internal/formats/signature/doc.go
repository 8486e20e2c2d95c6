// Package signature recognises other tools' file formats that the readers do not
// support, and describes how to convert each.
package signature
