// Package report renders the outcome of a study as one offline HTML file, and as charts.
//
// A report has no scripts and makes no network requests. Its bytes depend only on the study, its results and the
// version: it contains no date, timing or absolute path.
//
// A study with a reliability standard starts with its verdict, and any other with its outputs. The study's report
// block may select and order the sections. [NewBrief] returns the summary page as plain text.
//
// Charts are selected by a stage's tables, not by its kind. A custom kind that writes [schemas.Indices] or
// [schemas.Risks] gets the same charts as a built-in method, and its attributes and small tables are always shown.
package report
