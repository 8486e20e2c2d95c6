package schemas

import (
	"errors"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow/array"
)

// Link refers to a table whose last column holds non-null numbers, and loads it on demand.
type Link struct {
	// Kind, Table, Rows and Hash identify the table and its stage kind. They are zero if no result stores the table
	// yet.
	Kind, Table, Hash string
	Rows              int
	Load              func() (*Table, error)
}

// WithLinks returns the table with a link for each row, whose numbers are the list in the row's last column.
// A result stores the linked tables in place of those lists, and so only once. The lists themselves are left empty.
func (t *Table) WithLinks(links []Link) *Table {
	if len(links) != t.Len() || len(t.columns) == 0 || t.columns[len(t.columns)-1].Type != Floats {
		return newFailedTable(t.name, errors.New("links need a row each, and a last column that holds lists of numbers"))
	}
	linked := *t
	linked.links = links
	return &linked
}

// Links returns what [Table.WithLinks] was given.
func (t *Table) Links() []Link { return t.links }

// Numbers loads the link's numbers. They are not copied, and must not be changed.
func (l Link) Numbers() ([]float64, error) {
	t, err := l.Load()
	if err != nil {
		return nil, err
	}
	if last := len(t.columns) - 1; last >= 0 {
		if numbers, ok := t.record.Column(last).(*array.Float64); ok && numbers.NullN() == 0 {
			return numbers.Float64Values(), nil
		}
	}
	return nil, fmt.Errorf("table %s does not end in a column of numbers", t.name)
}
