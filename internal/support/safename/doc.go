// Package safename derives portable file and worksheet names from user text.
package safename
