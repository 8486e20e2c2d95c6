// Package limits defines the size limits that the table decoders share, so that a
// small compressed file cannot exhaust memory.
package limits
