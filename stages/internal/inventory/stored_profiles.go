package inventory

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/headroom-ra/headroom/internal/formats/timeseries"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
	"github.com/headroom-ra/headroom/stages/internal/profiles"
)

// profileSet holds series and models by an id that is derived from their content.
type profileSet map[string]profiles.Source

// idLength is the number of hexadecimal digits in a profile's id.
const idLength = 16

// addSeries adds a series that no other stage stores, and returns its id.
func (d *declarations) addSeries(s timeseries.Series) string {
	content := make([]byte, 0, 8*len(s.Values))
	for _, x := range s.Values {
		content = binary.LittleEndian.AppendUint64(content, math.Float64bits(x))
	}
	id := hashSeries(&s, content)
	if _, found := d.profiles[id]; !found {
		d.profiles[id] = profiles.NewUnstored(s)
	}
	return id
}

// hashSeries returns the id of a series, given its values as bytes or their hash.
func hashSeries(s *timeseries.Series, content []byte) string {
	sum := sha256.New()
	fmt.Fprintf(sum, "%d %d %t %t %v %q;", s.Start.Unix(), s.Step, s.Typical, s.Synthetic, s.Years, s.UnnamedZone)
	sum.Write(content)
	return hex.EncodeToString(sum.Sum(nil))[:idLength]
}

// listProfileIDs returns the sorted ids of the profiles that the assets follow, and loadProfile if it is not empty.
func (s *assetSet) listProfileIDs(loadProfile string) []string {
	isUsed := map[string]bool{loadProfile: true}
	for _, assets := range s.assets {
		for _, a := range assets {
			for _, id := range a.Series {
				isUsed[id] = true
			}
		}
	}
	delete(isUsed, "")
	return slices.Sorted(maps.Keys(isUsed))
}

// buildTables returns a table of the series among ids, with links to their values, and a table of the models.
func (p profileSet) buildTables(ids []string, seriesTable schemas.Definition[schemas.StoredSeries], modelTable schemas.Definition[schemas.StoredModel]) []*schemas.Table {
	var (
		rows   []schemas.StoredSeries
		links  []schemas.Link
		models []schemas.StoredModel
	)
	for _, id := range ids {
		s := p[id].Series
		if s == nil {
			models = append(models, storeModel(id, p[id]))
			continue
		}
		row := schemas.StoredSeries{ID: id, StepSeconds: int(s.Step / time.Second), Typical: s.Typical, Synthetic: s.Synthetic, Years: s.Years, UnnamedZone: s.UnnamedZone}
		if row.Min, row.Max = p[id].Span(); s.HasTimestamps() {
			row.Start = &s.Start
		}
		rows, links = append(rows, row), append(links, p[id].Link)
	}
	return []*schemas.Table{seriesTable.Build(rows).WithLinks(links), modelTable.Build(models)}
}

// readTables adds the profiles that buildTables stored. It does not read the series' values.
func (p profileSet) readTables(r *results.Result, seriesTable schemas.Definition[schemas.StoredSeries], modelTable schemas.Definition[schemas.StoredModel]) error {
	var models []schemas.StoredModel
	err := readOptionalRows(r, modelTable, &models)
	for _, model := range models {
		p[model.ID] = restoreModel(model)
	}
	if err != nil || !r.HasTable(seriesTable.Name()) {
		return err
	}
	table, err := r.TableWithLinks(seriesTable.Name())
	if err != nil {
		return err
	}
	rows, err := seriesTable.Rows(table)
	for i, row := range rows {
		p[row.ID] = profiles.NewLinked(timeseries.Series{
			Start: optional.Or(row.Start, time.Time{}), Step: time.Duration(row.StepSeconds) * time.Second,
			Typical: row.Typical, Synthetic: row.Synthetic, Years: row.Years, UnnamedZone: row.UnnamedZone,
		}, row.Min, row.Max, table.Links()[i])
	}
	return err
}

func storeModel(id string, source profiles.Source) schemas.StoredModel {
	row := schemas.StoredModel{ID: id, Peak: source.Peak, QMinPU: source.QMinPU, QMaxPU: source.QMaxPU}
	if c := source.Chain; c != nil {
		row.Values, row.Probabilities, row.RatesPerHour = c.Levels, c.Probabilities, slices.Concat(c.RatesPerHour...)
		return row
	}
	for _, hours := range source.Model.CellOf {
		row.CellOf = append(row.CellOf, hours[:]...)
	}
	for _, cell := range source.Model.Cells {
		row.CellSizes = append(row.CellSizes, len(cell.Values))
		row.Values, row.Probabilities = append(row.Values, cell.Values...), append(row.Probabilities, cell.Probabilities...)
	}
	return row
}

func restoreModel(row schemas.StoredModel) profiles.Source {
	source := profiles.Source{Peak: row.Peak, QMinPU: row.QMinPU, QMaxPU: row.QMaxPU}
	if row.CellOf == nil {
		source.Chain = &grid.Chain{
			Levels: row.Values, Probabilities: row.Probabilities,
			RatesPerHour: slices.Collect(slices.Chunk(row.RatesPerHour, len(row.Values))),
		}
		return source
	}
	source.Model = &grid.Model{}
	for month := range source.Model.CellOf {
		copy(source.Model.CellOf[month][:], row.CellOf[24*month:])
	}
	start := 0
	for _, size := range row.CellSizes {
		end := start + size
		source.Model.Cells = append(source.Model.Cells, grid.Distribution{Values: row.Values[start:end], Probabilities: row.Probabilities[start:end]})
		start = end
	}
	return source
}
