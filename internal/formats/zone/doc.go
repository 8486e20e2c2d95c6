// Package zone parses time-zone names and computes standard offsets. It uses only its embedded zone data, and imports
// no other package of the project.
package zone
