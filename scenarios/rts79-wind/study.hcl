study {
  title = "IEEE RTS-79 with wind${var.weather == "data/synthetic_weather.csv.gz" ? " (synthetic weather)" : ""}"
  seed  = 1979
}

variable "weather" {
  type        = string
  default     = "data/synthetic_weather.csv.gz"
  description = "Whole years of output per unit of capacity, with the columns time and wind."
}

variable "wind_mw" {
  type        = number
  default     = 500
  description = "Installed wind capacity."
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
  units = "data/units.csv"

  load "all" {
    profile = series.load
    peak_mw = 2850
  }
}

stage "system" "windy" {
  base = system.rts

  renewable "wind" {
    capacity_mw = var.wind_mw
    profile     = series.wind
  }
}

stage "analytic" "rts" {
  title  = "Without wind, exactly"
  system = system.rts
}

stage "analytic" "windy" {
  title  = "With wind, exactly"
  system = system.windy
}

stage "nsmcs" "windy" {
  title  = "With wind, by state sampling"
  system = system.windy
  cov    = 0.01
}

stage "smcs" "windy" {
  title  = "With wind, by sequential simulation"
  system = system.windy
  cov    = 0.01
}

output "lole" { value = analytic.windy.lole_hours }
output "eens" { value = analytic.windy.eens_mwh }

check "methods_agree" {
  condition = alltrue([
    for sampled in [nsmcs.windy.eens_mwh, smcs.windy.eens_mwh] :
    abs(sampled.value - analytic.windy.eens_mwh.value) <= 4 * sampled.std_error
  ])
  message = "Both Monte Carlo methods must lie within four standard errors of the exact EENS."
}
