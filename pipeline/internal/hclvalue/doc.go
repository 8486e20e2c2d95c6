// Package hclvalue inspects HCL values and converts them to Go and result values. A stage is an object of its
// attributes plus [StageAttribute].
package hclvalue
