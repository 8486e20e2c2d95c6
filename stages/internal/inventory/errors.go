package inventory

import (
	"errors"
	"fmt"
)

// locator attaches a source location to an error: that of one of a block's attributes, or of a table's row.
type locator func(attribute string, err error) error

// errorList collects errors, so that they are reported together.
type errorList struct{ errs []error }

// report appends the non-nil errors, and reports whether there were any.
func (l *errorList) report(errs ...error) bool {
	previousCount := len(l.errs)
	for _, err := range errs {
		if err != nil {
			l.errs = append(l.errs, err)
		}
	}
	return len(l.errs) > previousCount
}

// runSteps runs steps in order until one reports an error, since later steps would only repeat it.
func (l *errorList) runSteps(steps ...func()) error {
	for _, step := range steps {
		if step(); l.errs != nil {
			return l.joinErrors()
		}
	}
	return nil
}

// maxListedErrors limits the report, since one error can repeat in every row of a long table.
const maxListedErrors = 20

func (l *errorList) joinErrors() error {
	if more := len(l.errs) - maxListedErrors; more > 0 {
		last := maxListedErrors - 1
		return errors.Join(append(l.errs[:last:last], fmt.Errorf("%w (and %d more errors)", l.errs[last], more))...)
	}
	return errors.Join(l.errs...)
}
