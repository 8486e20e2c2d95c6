// Package bailout lets a recursive parser stop at its first error, as go/parser and text/template do: its
// unexported functions panic with the error, and each exported one defers [Recover].
package bailout
