package diagnosis

import (
	"slices"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
)

// profileMeans caches the means of profiles over the counted steps and the weather years.
type profileMeans struct {
	c     *dispatch.Case
	cache map[*grid.Profile]float64
}

func newProfileMeans(c *dispatch.Case) profileMeans {
	return profileMeans{c, map[*grid.Profile]float64{nil: 1}}
}

func (m profileMeans) getMean(p *grid.Profile) float64 {
	if _, cached := m.cache[p]; !cached {
		m.cache[p] = m.computeMeanWithin(p, []grid.Span{{End: m.c.System.Calendar.Steps}})
	}
	return m.cache[p]
}

// computeMeanWithin returns the mean of p with all steps outside spans set to 0.
func (m profileMeans) computeMeanWithin(p *grid.Profile, spans []grid.Span) (mean float64) {
	for _, span := range spans {
		first, _ := slices.BinarySearch(m.c.Steps, span.Start)
		end, _ := slices.BinarySearch(m.c.Steps, span.End)
		if p == nil {
			mean += float64(end - first)
			continue
		}
		for weather, year := range m.c.System.Calendar.Weather {
			sum, values := 0.0, p.Year(weather)
			for _, step := range m.c.Steps[first:end] {
				sum += values[step]
			}
			mean += float64(year.Weight * sum)
		}
	}
	return mean / float64(len(m.c.Steps))
}
