package indices

// Scope is the type of entity to which an index applies.
type Scope string

// The scopes of an index.
const (
	System     Scope = "system"
	Area       Scope = "area"
	Bus        Scope = "bus"
	Line       Scope = "line"
	Interface  Scope = "interface"
	Constraint Scope = "constraint"
	Unit       Scope = "unit"
)

// Measure identifies a quantity that is computed for each state, and whose expectation is an index.
type Measure struct {
	Scope Scope
	// Name is that of the area, bus, line or unit. It is empty for the system.
	Name string
	// Index and Unit are the user-visible names, such as "eens_mwh" and "MWh/yr".
	Index, Unit string
	// PerYear integrates the quantity over the study year, so that MW gives
	// MWh/yr and 1 gives h/yr. Otherwise the index is its mean.
	PerYear bool
}

// Estimate is the value of one index.
type Estimate struct {
	Scope       Scope
	Name        string
	Index, Unit string
	Value       float64
	// StdError is zero for an exact method.
	StdError float64
	// Unseen marks an index that is zero in every sample. Value is then 0, and UpperBound, if non-zero, is a one-sided
	// 95% bound.
	Unseen     bool
	UpperBound float64
	// ByWeather gives the index in each weather year. It is nil if there is only one, or if it is not known.
	ByWeather []ConditionalEstimate
}
