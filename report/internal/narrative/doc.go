// Package narrative generates the sentences of a report from a [model.Study]: verdicts,
// capacity needs, risk drivers and definitions. The text is plain and unescaped.
package narrative
