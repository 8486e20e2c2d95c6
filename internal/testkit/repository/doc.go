// Package repository has no code. Its tests check the repository as a whole:
// the direction of imports, the links in the manual, and the scenarios' data.
package repository
