package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/results"
	"github.com/headroom-ra/headroom/schemas"
)

// Stage is a stage instance that has a result.
type Stage struct {
	*pipeline.Stage
	Study     *Study
	Parent    *Block
	Synthetic bool
	Indices   []schemas.Index
	// Metrics holds the scalar attributes, followed by any other system indices.
	Metrics []Metric
}

// Block holds the instances of one stage block.
type Block struct {
	Name string
	Kind *pipeline.Kind
	// ID is the HTML anchor of the block, or empty for a subset of its cases.
	ID     string
	Stages []*Stage
}

// ReadTable returns one of the stage's tables, or nil.
func (s *Stage) ReadTable(name string) *schemas.Table {
	if !s.Result.HasTable(name) {
		return nil
	}
	t, err := s.Result.Table(name)
	if err != nil {
		s.Study.readErrors = append(s.Study.readErrors, fmt.Errorf("%s: %w", s.Address, err))
	}
	return t
}

// HasTable reports whether the result has a table of this schema. The name alone is ambiguous between kinds.
func (s *Stage) HasTable(schema schemas.Schema) bool {
	return s.Result.HasTable(schema.Name()) && slices.Contains(s.Kind.Tables, schema)
}

// ReadRows returns the rows of a table of s, or nil if s does not have it.
func ReadRows[R any](s *Stage, table schemas.Definition[R]) []R {
	if !s.HasTable(table) {
		return nil
	}
	read, err := table.Read(s.Result)
	if err != nil {
		s.Study.readErrors = append(s.Study.readErrors, fmt.Errorf("%s: %w", s.Address, err))
	}
	return read
}

// Number returns an attribute that is a number, or 0.
func (s *Stage) Number(attribute string) float64 {
	n, _ := s.Result.Attributes()[attribute].(results.Number)
	return float64(n)
}

// Setting returns the value of a setting as text, without quotes.
func (s *Stage) Setting(name string) string {
	for _, setting := range s.Settings {
		if setting.Path == name {
			return strings.Trim(setting.Text, `"`)
		}
	}
	return ""
}

// Network returns the name of a method's network model. The two areas of a tie_line are a transport network.
func (s *Stage) Network() string {
	if s.HasTable(schemas.TieSweep) {
		return "transport"
	}
	return s.Setting("network")
}

// WarningCount returns the number of the stage's notes that are warnings.
func (s *Stage) WarningCount() (n int) {
	for _, note := range s.Notes {
		if note.Warning {
			n++
		}
	}
	return n
}

// IsSweep reports whether the block has several instances.
func (k *Block) IsSweep() bool { return len(k.Stages) > 1 }

// IsSystem reports whether the block is a system stage.
func (k *Block) IsSystem() bool { return k.Stages[0].HasTable(schemas.SystemOptions) }

// IsVerdict reports whether the block is a standard or an outlook, which the summary describes in prose.
func (k *Block) IsVerdict() bool {
	return k.Stages[0].HasTable(schemas.Standards) || k.Stages[0].HasTable(schemas.Verdicts)
}

// IsInput reports whether the block reads or models input data.
func (k *Block) IsInput() bool {
	return k.Kind.Group == "ingestion" || k.Kind.Group == "models" || k.IsSystem()
}

// AnySynthetic reports whether any of stages depends on generated data.
func AnySynthetic(stages []*Stage) bool {
	return slices.ContainsFunc(stages, func(s *Stage) bool { return s.Synthetic })
}

// System returns the stage of a method's system, or nil. s may be nil.
func (s *Stage) System() *Stage {
	if s == nil {
		return nil
	}
	return s.Study.ByAddress[s.Setting("system")]
}
