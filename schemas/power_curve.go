package schemas

// CurvePoint is a point on a power curve.
type CurvePoint struct {
	Input    float64 `name:"input" doc:"Wind speed as measured, in m/s, or irradiance, in W/m²."`
	OutputPU float64 `name:"output_pu" unit:"pu" doc:"Output per unit of capacity."`
}

// Curve shows what a power_curve stage applied.
var Curve = Define[CurvePoint]("curve", "The power curve at even steps, after any scaling to hub height.")
