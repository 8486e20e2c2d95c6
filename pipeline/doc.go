// Package pipeline loads a study from HCL, builds its graph of stages and runs
// it against a cache. It knows nothing of power systems: a [Registry] supplies
// the kinds of stage.
//
// # Settings
//
// A kind's settings are a struct, whose tags are the one source for decoding,
// checking, keys, help and the reference pages:
//
//	name:"peak_mw"           the setting's name; a field without one is ignored
//	name:"system,required"   the study must set it
//	name:"unit,block"        nested blocks: []B or []*B repeats, *B is optional
//	name:"name,label"        in a block's struct, the string that takes its label
//	name:"where,text"        in a results.Value, a scalar number or bool is converted to text
//	doc:"…" unit:"MW"        for help and the reference
//	default:"0.05"           an HCL expression; for a string, the text itself; for a block, its label
//	min max above below      bounds on a number, or on each number of a list or map
//	oneof:"dc ac"            the allowed values of a string
//	kinds:"series kde"       the kinds of stage that an Input may refer to
//	match:"*.csv"            the files of a Directory that are included
//	refuses:"count form=ac"  settings and values of a block or embedded struct that the kind rejects and help omits
//
// A setting may be a string, bool, float64 or integer; a [results.Value], which
// takes any data; an [Input], [File], [Directory], [NumberOrInput] or
// [FileOrInput]; a tagged struct, written as an object; or a slice or a
// string-keyed map of these. A []File or []Input also takes a single value. A
// pointer is nil when the setting is absent or null. Embedded structs add
// their fields in place, and an outer field hides an embedded one of the same name.
package pipeline
