// Package datafile reads the tables that a study references, and locates their
// errors at source lines. It applies the power-system checks of package hints.
package datafile
