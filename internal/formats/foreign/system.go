package foreign

import (
	"fmt"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/textutil"
)

// System is another tool's system. A field named after a study attribute has the same meaning. Names need not be
// unique across the lists.
type System struct {
	Horizon Horizon

	Buses      []Bus
	Loads      []Load
	Plants     []Plant
	Stores     []Store
	Responses  []Response
	Lines      []Line
	Interfaces []Link

	LeftOut []LeftOut
	// Notes report assumptions, and Warnings what may make a result differ from the source tool's.
	Notes, Warnings []string
}

// Asset holds the fields common to all asset types.
type Asset struct {
	Name, Kind string
	// File and Line locate the asset's definition. They are zero for a binary source.
	File string
	Line int
	// FirstYear and LastYear are 0 if unset.
	FirstYear, LastYear int
	Outages
}

// Outages has nil fields if the source has no outage data.
type Outages struct{ ForcedOutageRate, MTTRHours Values }

// Bus is a node.
type Bus struct {
	Asset
	Area   string
	BaseKV float64
}

// Load is a non-negative demand.
type Load struct {
	Asset
	Bus string
	MW  Values
}

// Plant is a unit or a renewable.
type Plant struct {
	Asset
	Bus        string
	CapacityMW Values
	// Profile, if not nil, multiplies a constant capacity.
	Profile   Values
	Renewable bool
}

// Store is storage, or a reservoir if it has InflowMW. Its efficiencies may be 0.
type Store struct {
	Asset
	Bus                                   string
	PowerMW, ChargeMW, EnergyMWh          Values
	ChargeEfficiency, DischargeEfficiency Values
	SelfDischargePerHour, MinSOC, MaxSOC  Values
	InitialSOC                            float64

	InflowMW                          Values
	DirectInflow                      bool
	GridInjectionMW, GridWithdrawalMW Values
}

// Response is demand response that must be paid back.
type Response struct {
	Asset
	Bus                               string
	PowerMW, PaybackMW, MaxShiftedMWh Values
	PaybackHours, InterestPerHour     Values
}

// Link is a limit on the flow between two nodes.
type Link struct {
	Asset
	From, To                      string
	CapacityMW, ReverseCapacityMW Values
}

// Line is a line, a transformer or a controllable link. Its impedances are on a base of [BaseMVA], and are 0 if unset.
type Line struct {
	Link
	Controllable                      bool
	RPU, XPU, BPU, ShiftDeg, LengthKM float64
}

// BaseMVA is the base of the lines' per-unit values.
const BaseMVA = 100

// LeftOut is a component of the source that the system excludes.
type LeftOut struct {
	// Type is the source's name for the component type.
	Type, Name, Bus string
	CapacityMW      *float64
	Reason          string
	// Intentional is true if the source tool ignores the component too, so that no warning is needed.
	Intentional bool
}

// Notef adds a note.
func (s *System) Notef(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// Warnf adds a warning.
func (s *System) Warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// MessageGroups groups messages by text, so that one message covers all the assets that it concerns.
type MessageGroups struct {
	texts []string
	names map[string][]string
}

// Add records the message text for the asset called name.
func (r *MessageGroups) Add(name, text string) {
	if r.names == nil {
		r.names = map[string][]string{}
	}
	if r.names[text] == nil {
		r.texts = append(r.texts, text)
	}
	r.names[text] = append(r.names[text], name)
}

// FormatMessages returns each message, prefixed with the names of up to three of its assets.
func (r *MessageGroups) FormatMessages() (messages []string) {
	for _, text := range r.texts {
		names := slices.Compact(r.names[text])
		messages = append(messages, textutil.JoinTruncated(names, len(names))+": "+text)
	}
	return messages
}
