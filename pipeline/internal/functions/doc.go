// Package functions provides the functions that a study may call: the pure functions of Terraform, plus round,
// sqrt and strlen. Package budget charges for their cost.
package functions
