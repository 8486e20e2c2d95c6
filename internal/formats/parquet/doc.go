// Package parquet decodes Parquet and Arrow IPC into text cells with the Arrow
// library. They share a package because a Parquet file embeds its Arrow schema as
// an IPC stream. It bounds the library's allocations, and formats each value by its
// logical type. Header naming and number parsing are left to package tabular.
package parquet
