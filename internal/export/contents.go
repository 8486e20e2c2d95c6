package export

import "github.com/headroom-ra/headroom/schemas"

// buildContentsTable lists tables. nameColumn is the header of the column of their names: "file" or "sheet".
func buildContentsTable(nameColumn string, tables []Table) *schemas.Table {
	var (
		names, stages, titles, docs []string
		rows                        []int
		synthetic                   []bool
	)
	for _, t := range tables {
		names, stages, titles = append(names, t.Name), append(stages, t.Stage), append(titles, t.Table.Name())
		rows, synthetic, docs = append(rows, t.Len()), append(synthetic, t.Synthetic), append(docs, t.Doc)
	}
	return schemas.NewTable("contents",
		schemas.NewVector(nameColumn, names, nil), schemas.NewVector("stage", stages, nil), schemas.NewVector("table", titles, nil),
		schemas.NewVector("rows", rows, nil), schemas.NewVector("synthetic", synthetic, nil), schemas.NewVector("description", docs, nil),
	)
}

// buildColumnsTable lists the type, unit and description of each column of tables.
func buildColumnsTable(nameColumn string, tables []Table) *schemas.Table {
	var tableNames, names, types, units, docs []string
	for _, t := range tables {
		for _, c := range t.Columns() {
			tableNames, names, types = append(tableNames, t.Name), append(names, c.Name), append(types, string(c.Type))
			units, docs = append(units, c.Unit), append(docs, c.Doc)
		}
	}
	return schemas.NewTable("columns",
		schemas.NewVector(nameColumn, tableNames, nil), schemas.NewVector("column", names, nil), schemas.NewVector("type", types, nil),
		schemas.NewVector("unit", units, nil), schemas.NewVector("description", docs, nil),
	)
}
