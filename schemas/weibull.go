package schemas

// WeibullCell is the wind speed of one season and hour.
type WeibullCell struct {
	CellFit
	Shape   *float64 `name:"shape" doc:"Shape k. It is empty if the wind never blows."`
	ScaleMS *float64 `name:"scale_ms" unit:"m/s" doc:"Scale c."`
}

// WeibullCells is the main table of a weibull stage.
var WeibullCells = Define[WeibullCell]("cells", "The parameters and fit of each season and hour.")

// IrradianceCell is the irradiance of one season and hour.
type IrradianceCell struct {
	CellFit
	Weight    *float64 `name:"weight" doc:"Weight ω of the first Weibull. It is empty at night."`
	Shape1    *float64 `name:"shape_1" doc:"Shape of the first Weibull."`
	Scale1WM2 *float64 `name:"scale_1_w_m2" unit:"W/m²" doc:"Scale of the first Weibull."`
	Shape2    *float64 `name:"shape_2" doc:"Shape of the second. It is empty if the data support only one."`
	Scale2WM2 *float64 `name:"scale_2_w_m2" unit:"W/m²" doc:"Scale of the second."`
}

// IrradianceCells is the main table of an irradiance stage.
var IrradianceCells = Define[IrradianceCell]("cells", "The parameters and fit of each season and hour.")
