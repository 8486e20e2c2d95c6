// Package matpower reads MATPOWER case files of version 2 (Zimmerman, Murillo-Sánchez and Thomas, MATPOWER:
// Steady-State Operations, Planning, and Analysis Tools for Power Systems Research and Education, 2011).
//
// A case file is a MATLAB function. The package evaluates its matrices and the arithmetic that some cases use for unit
// conversion, and rejects any other code. A case has no outage data, and the package assumes none.
package matpower
