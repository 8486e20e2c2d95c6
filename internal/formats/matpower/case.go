package matpower

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/headroom-ra/headroom/internal/formats/signature"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

// maxFileBytes allows for a case of a million buses.
const maxFileBytes = 256 << 20

// Case is a case file's data, with every row, in service or not.
type Case struct {
	// File identifies the file in messages.
	File       string
	BaseMVA    float64
	Buses      []Bus
	Generators []Generator
	Branches   []Branch
	DCLines    []DCLine
	// Skipped lists the non-empty fields that are not read, such as gencost.
	Skipped []string
}

// BusType is a bus's role in a power flow.
type BusType int

// The bus types, numbered as in a case file.
const (
	PQ BusType = iota + 1
	PV
	Reference
	Isolated
)

// Bus is a row of mpc.bus.
type Bus struct {
	// Line is the row's line in the file.
	Line         int
	Number, Area int
	Type         BusType
	// Name is from mpc.bus_name, and need not be unique.
	Name                                 string
	LoadMW, LoadMvar, ShuntMW, ShuntMvar float64
	VmPU, VaDeg, BaseKV                  float64
}

// Generator is a row of mpc.gen.
type Generator struct {
	Line, Bus int
	InService bool
	// Name, Type and Fuel are from mpc.gen_name, mpc.gentype and mpc.genfuel.
	Name, Type, Fuel                       string
	PMW, QMvar, QMaxMvar, QMinMvar, VSetPU float64
	// PMaxMW may be +Inf, and PMinMW −Inf.
	PMaxMW, PMinMW float64
}

// DemandMW returns the load that the generator row represents: −PMAX if PMAX is negative, or −PMIN for a dispatchable
// load (PMAX = 0, PMIN < 0). If PMIN is −Inf, it is the withdrawal at the set point PG.
func (g *Generator) DemandMW() float64 {
	switch {
	case g.PMaxMW < 0:
		return -g.PMaxMW
	case g.PMaxMW == 0 && math.IsInf(g.PMinMW, -1):
		return max(0, -g.PMW)
	case g.PMaxMW == 0 && g.PMinMW < 0:
		return -g.PMinMW
	}
	return 0
}

// Branch is a row of mpc.branch.
type Branch struct {
	Line, From, To int
	InService      bool
	RPU, XPU, BPU  float64
	// RatingMVA is +Inf, and TapRatio is 1, where the file has 0.
	RatingMVA, TapRatio, ShiftDeg float64
}

// DCLine is a row of mpc.dcline.
type DCLine struct {
	Line, From, To      int
	InService           bool
	PMW, PMinMW, PMaxMW float64
}

// Read parses the case file at path. name identifies it in messages.
func Read(path, name string) (*Case, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return Parse(f, name)
}

// Parse parses a case file.
func Parse(r io.Reader, name string) (*Case, error) {
	buffered := bufio.NewReader(r)
	start, _ := buffered.Peek(buffered.Size()) // ReadAll reports a read error
	otherFormat := signature.Describe(start)
	limited := &io.LimitedReader{R: buffered, N: maxFileBytes + 1}
	data, err := io.ReadAll(transform.NewReader(limited, unicode.BOMOverride(transform.Nop)))
	text := string(data)
	if limited.N == 0 {
		return nil, tabular.Errorf(name, 0, "the file is larger than %d MB, which is the limit for a case", maxFileBytes>>20)
	}
	if err != nil || strings.Contains(strings.TrimRight(text, "\x00"), "\x00") {
		return nil, tabular.Errorf(name, 0, "%s", cmp.Or(otherFormat, "this is not a text file in UTF-8; write the case as a .m file with MATPOWER's savecase"))
	}
	fields, err := parseFields(name, text)
	if err != nil && otherFormat != "" {
		return nil, tabular.Errorf(name, 0, "%s", otherFormat)
	} else if err != nil {
		return nil, err
	}
	d := &decoder{File: name, fields: fields, busExists: map[int]bool{}}
	d.readHeader()
	d.readBuses()
	d.readGenerators()
	d.readBranches()
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if !slices.Contains(readFields, name) && len(fields[name].rows) > 0 {
			d.Skipped = append(d.Skipped, name)
		}
	}
	if len(d.errs) > 0 {
		return nil, errors.Join(d.errs...)
	}
	return &d.Case, nil
}

var readFields = strings.Fields("version baseMVA bus gen branch dcline bus_name gen_name gentype genfuel")

// decoder validates the matrices and converts their rows to structs.
type decoder struct {
	Case
	fields    map[string]field
	busExists map[int]bool
	errs      []error
}

func (d *decoder) failf(line int, format string, args ...any) {
	const maxErrors = 10
	if len(d.errs) < maxErrors {
		d.errs = append(d.errs, tabular.Errorf(d.File, line, format, args...))
	}
}

func (d *decoder) readHeader() {
	if version, ok := d.fields["version"]; ok && !slices.ContainsFunc(version.rows, func(r row) bool {
		return slices.Equal(r.texts, []string{"2"}) || slices.Equal(r.numbers, []float64{2})
	}) {
		d.failf(version.line, "the version is not '2'; convert the case with MATPOWER's loadcase and savecase")
	}
	for _, name := range []string{"baseMVA", "bus", "gen", "branch"} {
		if _, ok := d.fields[name]; !ok {
			d.failf(0, "the case has no mpc.%s; it must be a MATPOWER case of version 2", name)
			d.fields = nil
			return
		}
	}
	base := d.fields["baseMVA"]
	if rows := d.readMatrix("baseMVA", 1); len(rows) == 1 && len(rows[0].numbers) == 1 && rows[0].numbers[0] > 0 {
		d.BaseMVA = rows[0].numbers[0]
	} else {
		d.failf(base.line, "mpc.baseMVA must be one number above 0")
	}
	if bus := d.fields["bus"]; len(bus.rows) == 0 {
		d.failf(bus.line, "mpc.bus has no rows")
	}
}

// readMatrix returns the rows of mpc.<name>. The first columns values of each must be finite, except at the indices in
// limits, which may be infinite.
func (d *decoder) readMatrix(name string, columns int, limits ...int) []row {
	rows := d.fields[name].rows
	for _, r := range rows {
		switch {
		case len(r.texts) > 0:
			d.failf(r.line, "mpc.%s holds text; it must hold only numbers", name)
			return nil
		case len(r.numbers) < columns:
			d.failf(r.line, "the row has %d values, but mpc.%s needs at least %d", len(r.numbers), name, columns)
			return nil
		case len(r.numbers) != len(rows[0].numbers):
			d.failf(r.line, "the row has %d values, but the first row of mpc.%s has %d", len(r.numbers), name, len(rows[0].numbers))
			return nil
		}
		for i, v := range r.numbers[:columns] {
			if math.IsNaN(v) || math.IsInf(v, 0) && !slices.Contains(limits, i) {
				d.failf(r.line, "%s (column %d of mpc.%s) is %v; give a finite number", columnNames[name][i], i+1, name, v)
			}
		}
	}
	return rows
}

// readNames returns the count strings of mpc.<name>, or empty strings if the field is absent.
func (d *decoder) readNames(name string, count int) []string {
	f, ok := d.fields[name]
	var names []string
	for _, r := range f.rows {
		if len(f.rows) == 1 && count > 1 {
			names = r.texts
		} else if len(r.texts) > 0 {
			names = append(names, r.texts[0])
		}
	}
	if len(names) == count {
		return names
	}
	if ok && len(f.rows) > 0 && len(d.errs) == 0 {
		d.failf(f.line, "mpc.%s has %d names for %d rows; give one for each", name, len(names), count)
	}
	return make([]string, count)
}

func (d *decoder) checkInteger(line int, description string, v float64) int {
	if v != math.Trunc(v) || v < 0 || v > math.MaxInt32 {
		d.failf(line, "%s %v must be a non-negative integer", description, v)
		return 0
	}
	return int(v)
}

func (d *decoder) checkBusNumber(line int, v float64) int {
	number := d.checkInteger(line, "bus", v)
	if !d.busExists[number] && len(d.busExists) > 0 {
		d.failf(line, "bus %d is not in mpc.bus", number)
	}
	return number
}

func (d *decoder) readBuses() {
	rows := d.readMatrix("bus", 10)
	names := d.readNames("bus_name", len(rows))
	for i, r := range rows {
		v := r.numbers
		b := Bus{
			Line: r.line, Number: d.checkInteger(r.line, "bus", v[0]), Type: BusType(d.checkInteger(r.line, "bus type", v[1])), Name: names[i],
			LoadMW: v[2], LoadMvar: v[3], ShuntMW: v[4], ShuntMvar: v[5], Area: d.checkInteger(r.line, "area", v[6]),
			VmPU: v[7], VaDeg: v[8], BaseKV: v[9],
		}
		if b.Type < PQ || b.Type > Isolated {
			d.failf(r.line, "bus type %v must be 1 (PQ), 2 (PV), 3 (reference) or 4 (isolated)", v[1])
		}
		if d.busExists[b.Number] {
			d.failf(r.line, "bus %d is listed twice", b.Number)
		}
		d.busExists[b.Number] = true
		d.Buses = append(d.Buses, b)
	}
}

func (d *decoder) readGenerators() {
	rows := d.readMatrix("gen", 9, 3, 4, 8)
	names, types, fuels := d.readNames("gen_name", len(rows)), d.readNames("gentype", len(rows)), d.readNames("genfuel", len(rows))
	for i, r := range rows {
		v := r.numbers
		g := Generator{
			Line: r.line, Bus: d.checkBusNumber(r.line, v[0]), Name: names[i], Type: types[i], Fuel: fuels[i],
			PMW: v[1], QMvar: v[2], QMaxMvar: v[3], QMinMvar: v[4], VSetPU: v[5], InService: v[7] > 0, PMaxMW: v[8],
		}
		if len(v) > 9 && !math.IsNaN(v[9]) {
			g.PMinMW = v[9]
		}
		if math.IsInf(g.PMaxMW, -1) {
			d.failf(r.line, "PMAX is -Inf; give the load that the row represents")
		}
		d.Generators = append(d.Generators, g)
	}
}

func (d *decoder) readBranches() {
	for _, r := range d.readMatrix("branch", 11, 5, 6, 7) {
		v := r.numbers
		b := Branch{
			Line: r.line, From: d.checkBusNumber(r.line, v[0]), To: d.checkBusNumber(r.line, v[1]), RPU: v[2], XPU: v[3], BPU: v[4],
			RatingMVA: v[5], TapRatio: v[8], ShiftDeg: v[9], InService: v[10] != 0,
		}
		if b.RatingMVA < 0 || b.TapRatio < 0 {
			d.failf(r.line, "a branch's rating and tap ratio cannot be negative")
		}
		if b.RatingMVA == 0 {
			b.RatingMVA = math.Inf(1)
		}
		if b.TapRatio == 0 {
			b.TapRatio = 1
		}
		d.Branches = append(d.Branches, b)
	}
	for _, r := range d.readMatrix("dcline", 11, 9, 10) {
		v := r.numbers
		d.DCLines = append(d.DCLines, DCLine{
			Line: r.line, From: d.checkBusNumber(r.line, v[0]), To: d.checkBusNumber(r.line, v[1]), InService: v[2] != 0, PMW: v[3], PMinMW: v[9], PMaxMW: v[10],
		})
	}
}
