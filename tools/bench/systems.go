package main

// loadShape defines series.load, the hourly load of RTS-79.
const loadShape = `
stage "series" "load" {
  file   = "${local.scenarios}/rts79/data/load_shape.csv"
  column = "load_pu"
}`

// rts79 defines system.rts, with no network.
const rts79 = loadShape + `
stage "system" "rts" {
  units = "${local.scenarios}/rts79/data/units.csv"
  load "all" {
    profile = series.load
    peak_mw = 2850
  }
}
`

// composite defines system.peak and system.hourly: RTS-79 with its network, at peak and hourly load.
const composite = loadShape + `
stage "system" "peak" {
  units = "${local.scenarios}/rts79/data/units.csv"
  buses = "${local.scenarios}/rts79/data/buses.csv"
  lines = "${local.scenarios}/rts79/data/lines.csv"
}
stage "system" "hourly" {
  base         = system.peak
  load_profile = series.load
}
`

// windFarms adds 1,600 MW in 800 turbines at buses 8, 11 and 19.
const windFarms = `
stage "series" "wind" {
  file   = "${local.scenarios}/rts79-wind/data/synthetic_weather.csv.gz"
  column = "wind"
}
stage "system" "windy" {
  base = system.hourly
  dynamic "renewable" {
    for_each = { "8" = 200, "11" = 300, "19" = 300 }
    labels   = ["wind_${renewable.key}"]
    content {
      bus         = renewable.key
      capacity_mw = 2 * renewable.value
      turbines    = renewable.value
      profile     = series.wind
      mttf_hours  = 1920
      mttr_hours  = 80
    }
  }
}
`

// case2383 defines system.poland, with the outage rates that time_peer.py uses.
const case2383 = `
stage "matpower" "poland" { file = "${local.data}/matpower/case2383wp.m" }
stage "system" "poland" {
  base = matpower.poland
  unit_rule { forced_outage_rate = 0.05 }
  line_rule { forced_outage_rate = 0.0005 }
}
`
