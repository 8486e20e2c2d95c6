// Package hclerror restates HCL's evaluation errors in the terms of a study, with suggestions.
package hclerror
