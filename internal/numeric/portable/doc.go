// Package portable has the elementary functions and the vector operations that results depend on,
// written to give the same bits on every processor.
//
// Packages math and gonum do not: they use assembly on some processors, and the compiler
// fuses their multiplications and additions on others. Here each product is
// rounded by an explicit conversion, which the language forbids fusing. Errors
// are within a few units in the last place, except where a function says more.
package portable
