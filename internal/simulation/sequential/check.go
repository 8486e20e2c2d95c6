package sequential

import (
	"errors"
	"strconv"

	"github.com/headroom-ra/headroom/internal/dispatch"
	"github.com/headroom-ra/headroom/internal/grid"
	"github.com/headroom-ra/headroom/internal/simulation/runner"
)

// CheckCase returns an error that names the assets which sequential simulation cannot model.
func CheckCase(c *dispatch.Case) error {
	var withoutRepairTime, fitted []string
	checkAsset := func(kind, name string, chain *grid.Chain, profile *grid.Profile) {
		if !chain.IsChronological() {
			withoutRepairTime = append(withoutRepairTime, kind+" "+strconv.Quote(name))
		}
		if profile.IsFitted() {
			fitted = append(fitted, kind+" "+strconv.Quote(name))
		}
	}
	for _, u := range c.System.Units {
		checkAsset("unit", u.Name, u.Outages, u.Profile)
	}
	for _, l := range c.System.Loads {
		checkAsset("load", l.Name, nil, l.Profile)
	}
	for _, i := range c.Network.Lines {
		l := &c.System.Lines[i]
		checkAsset("line", l.Name, l.Outages, nil)
	}
	for _, s := range c.System.Stores {
		checkAsset(string(s.Kind), s.Name, s.Outages, s.Inflow)
	}
	return errors.Join(
		runner.NewUnsupportedError(withoutRepairTime, "can fail but has no repair time, which smcs needs; give mttr_hours, or use nsmcs or analytic"),
		runner.NewUnsupportedError(fitted, "follows a fitted model, which has no order in time for smcs; give it a series, such as one from arma, or use nsmcs or analytic"))
}
