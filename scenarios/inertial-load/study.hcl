study {
  title = "Adequacy and security of the IEEE RTS-79 as wind grows${var.weather == "data/synthetic_weather.csv.gz" ? " (synthetic weather)" : ""}"
  seed  = 2012
}

variable "years" {
  type        = number
  default     = 1500
  description = "Simulated years for each amount of wind."
}

variable "weather" {
  type        = string
  default     = "data/synthetic_weather.csv.gz"
  description = "Whole years of output per unit of capacity, with the columns time and wind."
}

stage "series" "load" {
  file   = "data/load_shape.csv"
  column = "load_pu"
}

stage "series" "wind" {
  file   = var.weather
  column = "wind"
}

stage "system" "rts" {
  units        = "data/units.csv"
  buses        = "data/buses.csv"
  lines        = "data/lines.csv"
  load_profile = series.load

  inertial_load {
    load_mw = 920
    units   = ["U155_*", "U350_*", "U400_*"]
  }
}

# Turbines of 2 MW, dealt as evenly as they go among three buses.
stage "system" "windy" {
  for_each = [400, 800, 1200, 1600]
  base     = system.rts

  dynamic "renewable" {
    for_each = { for i, bus in ["8", "11", "19"] : bus => floor((each.value / 2 + i) / 3) }
    labels   = ["wind_${renewable.key}"]
    content {
      bus         = renewable.key
      turbines    = renewable.value
      capacity_mw = 2 * renewable.value
      mttf_hours  = 1914.74
      mttr_hours  = 80
      profile     = series.wind
    }
  }
}

stage "analytic" "no_network" {
  title   = "Copper plate, with no wind"
  system  = system.rts
  network = "copper_plate"
}

stage "smcs" "windy" {
  title       = "${each.key} MW of wind"
  description = "The system on its DC network, as wind is added."
  for_each    = system.windy
  system      = each.value
  network     = "dc"
  years       = var.years
}

output "lole" {
  title = "LOLE by wind capacity in MW"
  value = { for mw, run in smcs.windy : mw => run.lole_hours }
}

output "ise" {
  title = "Insecure time (ISE) by wind capacity in MW"
  value = { for mw, run in smcs.windy : mw => run.ise_hours }
}

check "wind_lowers_lole" {
  condition = smcs.windy["1600"].lole_hours.value < smcs.windy["400"].lole_hours.value
  message   = "More wind must lower LOLE."
}
