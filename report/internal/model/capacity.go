package model

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/optional"
	"github.com/headroom-ra/headroom/internal/support/slicesx"
	"github.com/headroom-ra/headroom/schemas"
)

// CapacityNeed is the capacity that one case must add to meet the standards.
type CapacityNeed struct {
	schemas.Need
	Key, Scenario string
	Year          *int
}

// IsAccreditation reports whether the block has a margins table.
func (k *Block) IsAccreditation() bool { return k.Stages[0].HasTable(schemas.Margins) }

// HasRequiredMargins reports whether all stages have a numeric required_margin.
func HasRequiredMargins(stages []*Stage) bool {
	return len(slicesx.Filter(stages, HasNumbers("required_margin"))) == len(stages)
}

// RequiredSupply returns the accredited capacity at which the standard is exactly met.
func (s *Stage) RequiredSupply() *Quantity {
	return NewIndexQuantity(s.Number("peak_mw")*(1+FindMetric(s.Metrics, "required_margin").Value/100), 0)
}

// CapacityNeeds returns the block's needs whose aim is a standard.
func (k *Block) CapacityNeeds() (needs []CapacityNeed) {
	for _, s := range k.Stages {
		for _, row := range slicesx.Filter(ReadRows(s, schemas.Needs), func(r schemas.Need) bool { return r.Aim == "standard" }) {
			n := CapacityNeed{Need: row, Key: s.Instance}
			n.Scenario, n.Year = s.scenario()
			needs = append(needs, n)
		}
	}
	return needs
}

// NeedBlocks returns the blocks that compute the capacity needed to meet one of the study's standards.
func (m *Study) NeedBlocks() []*Block {
	return slicesx.Filter(m.Blocks, func(k *Block) bool {
		return len(k.CapacityNeeds()) > 0 && len(ReadStandards(m.LookupStages(k.Stages[0].Needs))) > 0
	})
}

// NewRatingQuantity returns a rating in percent, or nil if value is nil.
func NewRatingQuantity(value, stdError *float64) *Quantity {
	if value == nil {
		return nil
	}
	return NewIndexQuantity(*value, optional.Or(stdError, 0)).toPercent()
}

// SystemRatings returns the system-wide class ratings: the annual ones in descending order, and the seasonal ones.
func (s *Stage) SystemRatings() (year, seasonal []schemas.Rating) {
	all := slicesx.Filter(ReadRows(s, schemas.Ratings), func(r schemas.Rating) bool { return r.Area == "" })
	year = slicesx.Filter(all, func(r schemas.Rating) bool { return r.Season == "" })
	slices.SortStableFunc(year, func(a, b schemas.Rating) int { return cmp.Compare(optional.Or(b.Rating, 0), optional.Or(a.Rating, 0)) })
	return year, slicesx.Filter(all, func(r schemas.Rating) bool { return r.Season != "" })
}
