package dcflow_test

import (
	"math"
	"strconv"
	"testing"

	"github.com/headroom-ra/headroom/internal/dispatch/dcflow"
	"github.com/headroom-ra/headroom/internal/formats/matpower"
	"github.com/headroom-ra/headroom/internal/testkit/testenv"
)

// The values are from HiGHS, with negative loads taken as none.
func TestNationalGridMatchesHiGHS(t *testing.T) {
	c, err := matpower.Read(testenv.SharedPath(t, "data/matpower/case2383wp.m"), "case2383wp.m")
	if err != nil {
		t.Fatal(err)
	}
	s := c.System()
	for i := range s.Loads {
		s.Loads[i].MW = max(0, s.Loads[i].MW)
	}
	// An asset's name is a letter and its row in the file.
	isEvery := func(n int, name string) bool {
		row, err := strconv.Atoi(name[1:])
		return err == nil && row%n == 0
	}
	for _, c := range []struct {
		everyUnit, everyLine               int
		loadScale, ratingScale, expectedMW float64
	}{
		{23, 997, 1, 1, 8.090000},
		{7, 499, 1, 1, 21.587299},
		{17, 211, 1.1, 0.8, 620.593942},
		{11, 701, 1.15, 1, 1365.404500},
		{5, 1009, 1.1, 1, 2370.833000},
	} {
		state := newState(s, c.loadScale,
			func(i int) bool { return isEvery(c.everyUnit, s.Units[i].Name) },
			func(i int) bool { return isEvery(c.everyLine, s.Lines[i].Name) })
		actual := evaluate(newModel(t, s, dcflow.Options{RatingScale: c.ratingScale}), state)
		if actual.Unsolved || math.Abs(actual.ShedMW-c.expectedMW) > 1e-5 {
			t.Errorf("%+v: %.6f MW (unsolved: %t)", c, actual.ShedMW, actual.Unsolved)
		}
		checkSameShed(t, evaluate(newModel(t, s, dcflow.Options{RatingScale: c.ratingScale, NoShortcuts: true}), state), actual)
	}
}
