package pras

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/headroom-ra/headroom/internal/calendar"
	"github.com/headroom-ra/headroom/internal/formats/foreign"
	"github.com/headroom-ra/headroom/internal/formats/hdf5"
	"github.com/headroom-ra/headroom/internal/formats/tabular"
)

// The supported data versions are 0.5.x to 0.8.x. Demand response was added in 0.8.
const oldestMinor, newestMinor, responseMinor = 5, 8, 8

// header holds the attributes of the root group.
type header struct {
	minor int
	start time.Time
	steps int
	step  time.Duration
	// kW and kWh are the sizes of the file's units of power and energy.
	kW, kWh float64
}

func newAttributeError(name, format string, args ...any) error {
	return fmt.Errorf("the attribute %s: %w", name, fmt.Errorf(format, args...))
}

func readAttribute[T any](root *hdf5.Object, name string, read func(*hdf5.Array) (T, error)) (value T) {
	array, err := root.Attribute(name)
	if err == nil && array == nil {
		err = errors.New("it is missing, and every .pras file needs it")
	}
	if err == nil {
		value, err = read(array)
	}
	if err != nil {
		panic(newAttributeError(name, "%w", err))
	}
	return value
}

func readText(root *hdf5.Object, name string) string {
	return strings.TrimSpace(readAttribute(root, name, (*hdf5.Array).Text))
}

func readCount(root *hdf5.Object, name string) int {
	n := readAttribute(root, name, (*hdf5.Array).Number)
	if n < 1 || n > foreign.MaxSteps || n != math.Trunc(n) {
		panic(newAttributeError(name, "it is %g, and must be an integer from 1 to the limit of %d", n, foreign.MaxSteps))
	}
	return int(n)
}

func readUnit(root *hdf5.Object, name string, sizes map[string]float64) float64 {
	word := readText(root, name)
	if sizes[word] == 0 {
		panic(newAttributeError(name, "it is %s, and must be one of %s", tabular.Quote(word), strings.Join(slices.Sorted(maps.Keys(sizes)), ", ")))
	}
	return sizes[word]
}

func readHeader(root *hdf5.Object) *header {
	if version, err := root.Attribute("pras_dataversion"); version == nil && err == nil {
		panic(errors.New("it is an HDF5 file, but not a PRAS system: it has no pras_dataversion; name a file that PRAS's savemodel wrote"))
	}
	h := &header{}
	version := readText(root, "pras_dataversion")
	if _, err := fmt.Sscanf(version, "v0.%d.", &h.minor); err != nil || h.minor < oldestMinor || h.minor > newestMinor {
		panic(fmt.Errorf("its data version is %s, and only v0.%d to v0.%d can be read; save it with a PRAS of one of those", tabular.Quote(version), oldestMinor, newestMinor))
	}
	h.start, h.steps = readStartTime(root), readCount(root, "timestep_count")
	h.kW = readUnit(root, "power_unit", map[string]float64{"kW": 1, "MW": 1e3, "GW": 1e6, "TW": 1e9})
	h.kWh = readUnit(root, "energy_unit", map[string]float64{"kWh": 1, "MWh": 1e3, "GWh": 1e6, "TWh": 1e9})
	seconds := float64(readCount(root, "timestep_length")) * readUnit(root, "timestep_unit", map[string]float64{"sec": 1, "min": 60, "h": 3600, "d": 86400})
	if seconds > 3600*foreign.MaxSteps {
		panic(foreign.ErrTooLong)
	}
	h.step = time.Duration(seconds) * time.Second
	return h
}

func readStartTime(root *hdf5.Object) time.Time {
	text := readText(root, "start_timestamp")
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05Z07:00"} {
		if start, err := time.Parse(layout, text); err == nil && start.Year() > 1 {
			return start.Truncate(time.Second)
		}
	}
	panic(newAttributeError("start_timestamp", "it is %s, and must be a time with its offset, such as 2030-01-01T00:00:00-07:00", tabular.Quote(text)))
}

// buildHorizon splits a step that does not divide an hour into equal substeps that do.
func (h *header) buildHorizon() (foreign.Horizon, error) {
	horizon := foreign.Horizon{Start: h.start, Step: foreign.ComputeCommonStep(h.step)}
	if calendar.CheckStep(horizon.Step) != nil {
		return horizon, fmt.Errorf("its step of %v cannot be split into parts of a minute or more that divide an hour; resample it to whole minutes", h.step)
	}
	for step := range h.steps {
		if err := horizon.AppendSteps(step, int(h.step/horizon.Step)); err != nil {
			return horizon, err
		}
	}
	return horizon, nil
}
