// Package tags parses the struct tags that declare a stage's settings and a
// table's columns. Package pipeline documents the tags.
package tags
