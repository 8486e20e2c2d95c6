package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/schemas"
)

// A linked table is listed after a result's regular tables, under the name "TABLE\x00ROW\x00KIND/NAME": the linking
// row, and the table's source. A series that many systems use is therefore cached once, and retained while any of them
// is.

const linkSeparator = "\x00"

func isLink(t TableInfo) bool { return strings.Contains(t.Name, linkSeparator) }

// resolveSource returns the kind of the stage that produced t, and the table's name in that stage.
func (r *Result) resolveSource(t TableInfo) (kind, name string) {
	if !isLink(t) {
		return r.kind, t.Name
	}
	kind, name, _ = strings.Cut(t.Name[strings.LastIndex(t.Name, linkSeparator)+1:], "/")
	return kind, name
}

// listStoredTables returns the result's tables and then its links, in encoding order.
func (r *Result) listStoredTables() []TableInfo {
	all := slices.Concat(r.tables, r.referenced)
	if first := slices.IndexFunc(all, isLink); first >= 0 {
		slices.SortFunc(all[first:], func(a, b TableInfo) int { return strings.Compare(a.Name, b.Name) })
	}
	return all
}

// addLinks adds the links of tables to r, and returns a loader for each.
func (r *Result) addLinks(tables []*schemas.Table) (map[TableInfo]func() (*schemas.Table, error), error) {
	loads := map[TableInfo]func() (*schemas.Table, error){}
	for _, t := range tables {
		for row, link := range t.Links() {
			list := &r.referenced
			if link.Hash == "" {
				local, err := link.Load()
				if err == nil {
					err = local.Err()
				}
				if err != nil {
					return nil, err
				}
				list, link.Kind, link.Table, link.Rows, link.Hash = &r.tables, r.kind, local.Name(), local.Len(), hashTable(local)
			}
			info := TableInfo{Name: fmt.Sprintf("%s\x00%09d\x00%s/%s", t.Name(), row, link.Kind, link.Table), Rows: link.Rows, Hash: link.Hash}
			*list, loads[info] = append(*list, info), link.Load
		}
	}
	return loads, nil
}

func (r *Result) newLink(info TableInfo) schemas.Link {
	kind, name := r.resolveSource(info)
	return schemas.Link{Kind: kind, Table: name, Rows: info.Rows, Hash: info.Hash, Load: func() (*schemas.Table, error) { return r.load(info) }}
}

// Link returns a link to one of the result's tables, for [schemas.Table.WithLinks].
func (r *Result) Link(table string) (schemas.Link, error) {
	if i := slices.IndexFunc(r.tables, func(t TableInfo) bool { return t.Name == table }); i >= 0 {
		return r.newLink(r.tables[i]), nil
	}
	_, err := r.Table(table)
	return schemas.Link{}, err
}

// TableWithLinks is like [Result.Table], but leaves the table's links unresolved.
func (r *Result) TableWithLinks(table string) (*schemas.Table, error) {
	link, err := r.Link(table)
	if err != nil {
		return nil, err
	}
	var links []schemas.Link
	for _, info := range r.listStoredTables() {
		if strings.HasPrefix(info.Name, table+linkSeparator) {
			links = append(links, r.newLink(info))
		}
	}
	t, err := link.Load()
	if err != nil || links == nil {
		return t, err
	}
	t = t.WithLinks(links)
	return t, t.Err()
}

// materializeTable returns a table with its links replaced by their values.
func (r *Result) materializeTable(info TableInfo) (*schemas.Table, error) {
	t, err := r.TableWithLinks(info.Name)
	if err != nil || t.Links() == nil {
		return t, err
	}
	lists := make([][]float64, t.Len())
	for row, link := range t.Links() {
		if lists[row], err = link.Numbers(); err != nil {
			return nil, err
		}
	}
	var vectors []schemas.Vector
	last := len(t.Columns()) - 1
	for column := range last {
		vectors = append(vectors, t.Vector(column))
	}
	filled := schemas.NewVector("", lists, nil)
	filled.Column = t.Columns()[last]
	return schemas.NewTable(t.Name(), append(vectors, filled)...), nil
}
