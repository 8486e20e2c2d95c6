package pipeline_test

import (
	"bufio"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

type item struct {
	X float64 `name:"x"`
}

var items = schemas.Define[item]("items", "Numbers.")

type listSettings struct {
	File pipeline.File `name:"file,required"`
}

// listKind reads a number from each line of a file, and skips comments.
var listKind = pipeline.NewKind(pipeline.Spec[listSettings]{
	Name: "list", Revision: 1, RunsDuringValidation: true, Tables: []schemas.Schema{items},
	Attributes: []pipeline.Attribute{{Name: "records", Type: pipeline.Any, RecordsTable: "items"}},
	Run: func(c *pipeline.Context, s *listSettings) error {
		var (
			rows  []item
			lines []int
			errs  []error
		)
		scanner := bufio.NewScanner(s.File.Open())
		for line := 1; scanner.Scan(); line++ {
			if strings.HasPrefix(scanner.Text(), "#") {
				continue
			}
			x, err := strconv.ParseFloat(scanner.Text(), 64)
			if err != nil {
				errs = append(errs, s.File.Errorf(line, "not a number"))
			}
			rows, lines = append(rows, item{x}), append(lines, line)
		}
		c.Add(items.Build(rows))
		c.SetLines(lines)
		c.Notef("read %s", s.File)
		return errors.Join(append(errs, scanner.Err())...)
	},
})

type term struct {
	Name  string                 `name:"name,label"`
	Value pipeline.NumberOrInput `name:"value,required" kinds:"add"`
	Share float64                `name:"share" default:"1" min:"0" max:"1"`
}

type addSettings struct {
	Lists []pipeline.Input `name:"lists" kinds:"list"`
	Plus  float64          `name:"plus"`
	Count *int             `name:"count" min:"1"`
	Terms []term           `name:"term,block"`
	Mode  string           `name:"mode" default:"plain" oneof:"plain fail panic nan"`
}

var addKind = pipeline.NewKind(pipeline.Spec[addSettings]{
	Name: "add", Revision: 1,
	Attributes: []pipeline.Attribute{
		{Name: "total", Type: pipeline.Number},
		{Name: "vintage", Type: pipeline.Number, Label: true},
		{Name: "mean", Type: pipeline.Estimate},
		{Name: "terms", Type: pipeline.MapOf(pipeline.ObjectOf(pipeline.Attribute{Name: "size", Type: pipeline.Number}))},
	},
	Check: func(s *addSettings) error {
		var errs []error
		for i, t := range s.Terms {
			if t.Share == 0 {
				errs = append(errs, pipeline.Errorf(&s.Terms[i].Share, "term %s has no share", t.Name))
			}
		}
		return errors.Join(errs...)
	},
	Run: runAdd,
})

func runAdd(c *pipeline.Context, s *addSettings) error {
	total, terms := s.Plus, results.Map{}
	for _, list := range s.Lists {
		rows, err := items.Read(list)
		if err != nil {
			return err
		}
		for i, row := range rows {
			if total += row.X; row.X < 0 {
				return list.RowErrorf(i, "negative")
			}
		}
		c.Notef("added %s.", list)
	}
	for _, t := range s.Terms {
		value := t.Value.Number
		if value == nil {
			value = new(float64(t.Value.Input.Result().Attributes()["total"].(results.Number)))
		}
		total += t.Share * *value
		terms[t.Name] = results.Map{"size": results.Number(*value)}
	}
	switch s.Mode {
	case "fail":
		return errors.New("did not converge")
	case "panic":
		panic("test panic")
	case "nan":
		total = (total - total) / (total - total)
	}
	c.Set("total", results.Number(total))
	c.Set("mean", results.Estimate{Value: total, Unit: "t", Unseen: total == 0, UpperBound: 3})
	c.Set("terms", terms)
	if s.Count != nil {
		c.Set("vintage", results.Number(*s.Count))
	}
	return nil
}

var drawKind = pipeline.NewKind(pipeline.Spec[struct{}]{
	Name: "draw", Revision: 1, UsesSeed: true, UsesTimezone: true,
	Attributes: []pipeline.Attribute{{Name: "total", Type: pipeline.Number}},
	Run: func(c *pipeline.Context, _ *struct{}) error {
		c.Set("total", results.Number(c.Seed()))
		return nil
	},
})

// fixture is a study directory with its cache.
type fixture struct {
	tb          testing.TB
	dir         string
	registry    pipeline.Registry
	loadOptions pipeline.LoadOptions
	options     pipeline.RunOptions
}

func newFixture(tb testing.TB, kinds ...*pipeline.Kind) *fixture {
	d := &fixture{tb: tb, dir: tb.TempDir()}
	d.registry.Register(append(kinds, listKind, addKind, drawKind)...)
	d.reopenStore()
	tb.Cleanup(func() { d.requireNoError(d.options.Store.Close()) })
	return d
}

func (d *fixture) requireNoError(err error) {
	d.tb.Helper()
	if err != nil {
		d.tb.Fatal(err)
	}
}

func (d *fixture) reopenStore() {
	if d.options.Store != nil {
		d.requireNoError(d.options.Store.Close())
	}
	store, err := results.Open(results.DefaultCachePath(d.dir))
	d.requireNoError(err)
	d.options.Store = store
}

// writeFiles takes pairs of a relative path and its content.
func (d *fixture) writeFiles(files ...string) *fixture {
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(d.dir, files[i])
		d.requireNoError(errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(files[i+1]), 0o666)))
	}
	return d
}

func (d *fixture) writeStudy(hcl string) *fixture { return d.writeFiles("study.hcl", hcl) }

func (d *fixture) tryRun() (*pipeline.Outcome, error) {
	study, err := pipeline.Load(d.dir, &d.registry, d.loadOptions)
	if err != nil {
		return nil, err
	}
	return study.Run(d.tb.Context(), d.options)
}

func (d *fixture) mustRun() *pipeline.Outcome {
	d.tb.Helper()
	outcome, err := d.tryRun()
	d.requireNoError(err)
	return outcome
}

func (d *fixture) mustPlan() *pipeline.Outcome {
	d.tb.Helper()
	study, err := pipeline.Load(d.dir, &d.registry, d.loadOptions)
	d.requireNoError(err)
	outcome, err := study.Plan(d.tb.Context(), d.options)
	d.requireNoError(err)
	return outcome
}

// listByStatus returns the space-separated addresses of the stages with status.
func listByStatus(outcome *pipeline.Outcome, status pipeline.Status) string {
	var addresses []string
	for _, s := range outcome.Stages {
		if s.Status == status {
			addresses = append(addresses, s.Address)
		}
	}
	return strings.Join(addresses, " ")
}

func assertEqual[T comparable](tb testing.TB, subject string, actual, expected T) {
	tb.Helper()
	if actual != expected {
		tb.Errorf("%s: got %v, expected %v", subject, actual, expected)
	}
}

func assertErrorContains(tb testing.TB, err error, texts ...string) {
	tb.Helper()
	for _, text := range texts {
		if err == nil || !strings.Contains(err.Error(), text) {
			tb.Errorf("expected an error with %q, got:\n%v", text, err)
		}
	}
}
