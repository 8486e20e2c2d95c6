study {
  title = "Two RTS-79 areas and the tie between them${var.weather == "data/synthetic_weather.csv.gz" ? " (synthetic weather)" : ""}"
  seed  = 1979
}

variable "weather" {
  type        = string
  default     = "data/synthetic_weather.csv.gz"
  description = "Whole years of output per unit of capacity, with the columns time and wind."
}

variable "wind_error" {
  type        = number
  default     = 0
  description = "Standard deviation of the wind forecast. The paper's is 0.05, which takes seven times as long."
}

locals {
  windy_months = [11, 12, 1, 2, 3]
  target_lolp  = 0.02
}

stage "series" "load" {
  file   = "data/load_shape.csv"
  column = "load_pu"
}

stage "series" "wind" {
  file   = var.weather
  column = "wind"
}

# 1. Two equal areas, by three methods.

stage "system" "twins" {
  units = "data/area_units.csv"

  load "A_load" {
    area    = "A"
    profile = series.load
    peak_mw = 2850
  }
  load "B_load" {
    area    = "B"
    profile = series.load
    peak_mw = 2850
  }
  line "tie" {
    from               = "A"
    to                 = "B"
    capacity_mw        = 300
    length_km          = 400
    outage_rate_per_km = 0.00025
    mttr_hours         = 24
  }
}

stage "tie_line" "twins" {
  title  = "Twin areas, exactly"
  system = system.twins
  from   = "A"
  to     = "B"
}

stage "nsmcs" "twins" {
  title   = "Twin areas, by state sampling"
  system  = system.twins
  network = "transport"
  cov     = 0.04
}

stage "smcs" "twins" {
  title   = "Twin areas, by sequential simulation"
  system  = system.twins
  network = "transport"
  cov     = 0.04
}

check "methods_agree" {
  condition = alltrue([
    for sampled in [nsmcs.twins.areas["A"].eens_mwh, smcs.twins.areas["A"].eens_mwh] :
    abs(sampled.value - tie_line.twins.areas["A"].eens_mwh.value) <= 4 * sampled.std_error
  ])
  message = "Both Monte Carlo methods must lie within four standard errors of the exact EENS."
}

# 2. As in the paper, wind is 46% of the capacity of A, which is short, and 17% of that of B.

stage "system" "pair" {
  base = system.twins

  load "A_load" { peak_mw = 4200 }
  renewable "A_wind" {
    area           = "A"
    capacity_mw    = 2900
    profile        = series.wind
    forecast_error = var.wind_error
  }
  renewable "B_wind" {
    area           = "B"
    capacity_mw    = 700
    profile        = series.wind
    forecast_error = var.wind_error
  }
}

# Each area alone: the peak that it carries with and without its wind (Tables 5 and 6).

stage "system" "alone" {
  for_each = {
    "A"          = ["tie", "B_U*", "B_load", "B_wind"]
    "A, no wind" = ["tie", "B_U*", "B_load", "*_wind"]
    "B"          = ["tie", "A_U*", "A_load", "A_wind"]
    "B, no wind" = ["tie", "A_U*", "A_load", "*_wind"]
  }
  base   = system.pair
  retire = each.value
}

stage "load_carrying" "year" {
  title    = "Peak load that each area carries alone, over the year"
  for_each = system.alone
  system   = each.value
  index    = "lolp"
  target   = local.target_lolp
}

stage "load_carrying" "season" {
  title    = "Peak load that each area carries alone, in the windy season"
  for_each = system.alone
  system   = each.value
  index    = "lolp"
  target   = local.target_lolp
  months   = local.windy_months
}

output "wind_credit_mw" {
  title = "Load that the wind carries (MW)"
  value = {
    for area in ["A", "B"] : area => {
      year   = load_carrying.year[area].peak_mw.value - load_carrying.year["${area}, no wind"].peak_mw.value
      season = load_carrying.season[area].peak_mw.value - load_carrying.season["${area}, no wind"].peak_mw.value
    }
  }
}

# 3. Joined, with thermal surplus for export: over the year (Table 7), in the
# windy season, and in that season with less available thermal units (Table 8).

stage "system" "worn" {
  base = system.pair

  unit_rule {
    kind               = "thermal"
    forced_outage_rate = 0.14
    mttr_hours         = 60
  }
}

stage "tie_line" "joined" {
  title        = "The two areas joined"
  for_each     = ["year", "season", "season, worn"]
  system       = each.key == "season, worn" ? system.worn : system.pair
  months       = each.key == "year" ? null : local.windy_months
  from         = "A"
  to           = "B"
  export_kinds = ["thermal"]
  export_lolp  = local.target_lolp
  sweep_mw     = range(0, 1501, 250)
}

# 4. The paper's question: how much must A add to keep its LOLP at 2%, alone and with
# its neighbour's help, over the year and in the windy season? A surplus is negative.

stage "standard" "A" {
  index = "lolp"
  limit = local.target_lolp
  area  = "A"
}

stage "system" "tied" {
  for_each = [0, 300]
  base     = system.pair

  line "tie" { capacity_mw = each.value }
}

stage "capacity_need" "A" {
  title = "Capacity that area A must add"
  for_each = {
    for c in setproduct(["year", "season"], [0, 300]) : "${c[0]}, ${c[1]} MW tie" => { period = c[0], tie_mw = c[1] }
  }
  system   = system.tied[each.value.tie_mw]
  months   = each.value.period == "year" ? null : local.windy_months
  standard = standard.A

  tie_line {
    from         = "A"
    to           = "B"
    export_kinds = ["thermal"]
    export_lolp  = local.target_lolp
  }
}

output "need_mw" {
  title = "Capacity that area A must add"
  value = { for name, need in capacity_need.A : name => need.capacity_mw }
}

output "lole_twins" {
  title = "LOLE of a twin area"
  value = tie_line.twins.areas["A"].lole_hours
}

output "levels_off_mw" {
  title = "Tie capacity at which its benefit levels off"
  value = { for name, tie in tie_line.joined : name => tie.levels_off_mw }
}
