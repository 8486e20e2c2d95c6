package eda

import (
	"math"

	"github.com/headroom-ra/headroom/internal/numeric/portable"
	"github.com/headroom-ra/headroom/internal/simulation/snapshot"
)

// Probability is the nominal and the learned probability of one outcome of a draw.
type Probability struct {
	// Kind is unit, line, time, load_error, renewable_error or model, and Name that of the asset, if any.
	Kind, Name string
	// State is the 0-based index of a component's state, of a time band by ascending margin, or of a model's band by
	// ascending value. For a forecast error it is the number of standard deviations.
	State            int
	Nominal, Learned float64
}

// minRelativeChange is the relative change in a probability above which it is listed.
const minRelativeChange = 0.1

// ListChanges returns the probabilities of p that differ from the nominal ones by more than minRelativeChange,
// omitting state 0 of components.
func (p *Part) ListChanges(space *snapshot.Space) []Probability {
	var list []Probability
	add := func(kind, name string, state int, nominal, learned float64) {
		if math.Abs(learned-nominal) > minRelativeChange*nominal {
			list = append(list, Probability{kind, name, state, nominal, learned})
		}
	}
	c := space.Case
	for d, draw := range space.Draws {
		for i, nominal := range draw.Nominal {
			switch learned := p.Probabilities[d][i]; draw.Kind {
			case snapshot.ComponentDraw:
				if component := &c.Components[draw.Index]; i > 0 {
					add(string(component.Kind), component.Name, i, nominal, learned)
				}
			case snapshot.TimeDraw:
				add("time", "", i, nominal, learned)
			case snapshot.LoadErrorDraw:
				add("load_error", "", i-3, nominal, learned)
			case snapshot.RenewableErrorDraw:
				add("renewable_error", "", i-3, nominal, learned)
			case snapshot.SourceDraw:
				add("model", c.Sources[draw.Index].Name, i, nominal, learned)
			}
		}
	}
	// A model in the copula is reported in the same bands, computed from its shifted normal.
	for _, source := range c.Sources {
		if source.CopulaRow < 0 {
			continue
		}
		shift, below := portable.Dot(c.System.Copula.Factor[source.CopulaRow], p.Shifts), 0.0
		for band := range snapshot.SourceBands {
			upTo := portable.NormalCDF(portable.NormalQuantile(float64(band+1)/snapshot.SourceBands) - shift)
			add("model", source.Name, band, 1.0/snapshot.SourceBands, upTo-below)
			below = upTo
		}
	}
	return list
}
