// Package optional handles optional values, which are represented as pointers.
package optional
