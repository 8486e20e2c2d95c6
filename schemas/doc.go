// Package schemas declares the Arrow schema of every table that a stage
// writes, with units and descriptions.
//
// A table is declared once, as a row struct given to [Define]:
//
//	type Year struct {
//		Year    int      `name:"year" doc:"Sample year, from 0."`
//		EENSMWh *float64 `name:"eens_mwh" unit:"MWh" doc:"Energy not served."`
//	}
//
// A field may be any of the [Cell] types or a named type of one, and a pointer
// makes the column nullable. Embedded structs add their columns in place. The
// tags are those of a stage's settings, so one struct can serve as both.
//
// No table holds NaN: an unknown value is null. Infinity may stand for "no limit".
package schemas
