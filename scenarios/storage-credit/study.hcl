study {
  title = "The capacity credit of storage on RTS-79${var.weather == "data/synthetic_weather.csv.gz" ? " (synthetic weather)" : ""}"
  seed  = 1979
}

variable "weather" {
  type        = string
  default     = "data/synthetic_weather.csv.gz"
  description = "Whole years of output per unit of capacity, with the columns time and pv."
}

variable "power_mw" {
  type        = number
  default     = 200
  description = "The battery's power."
}

variable "years" {
  type        = number
  default     = 900
  description = "Years simulated for each trial of each search."
}

locals {
  # PV as a percentage of all installed capacity.
  pv_percents = [0, 20, 40]
  cases = {
    for case in setproduct(local.pv_percents, [1, 2, 4, 8]) :
    "${case[0]}% PV, ${case[1]} h" => { pv_percent = case[0], hours = case[1] }
  }
}

stage "series" "load" {
  file   = "data/load_shape.csv"
  column = "load_pu"
}

stage "series" "pv" {
  file   = var.weather
  column = "pv"
}

stage "system" "sunny" {
  for_each = local.pv_percents
  units    = "data/units.csv"

  load "all" {
    profile = series.load
    peak_mw = 2850
  }
  renewable "pv" {
    capacity_mw = 3405 * each.value / (100 - each.value)
    profile     = series.pv
  }
}

# A credit depends on how tight the system is, so bring each to the same LOLE first.

stage "load_carrying" "standard" {
  title    = "Peak load carried at a LOLE of 8 hours"
  for_each = { for percent in local.pv_percents : "${percent}% PV" => { pv_percent = percent } }
  system   = system.sunny[each.value.pv_percent]
  index    = "lole_hours"
  target   = 8
}

stage "system" "base" {
  for_each = system.sunny
  base     = each.value
  peak_mw  = load_carrying.standard["${each.key}% PV"].peak_mw.value
}

stage "system" "stored" {
  for_each = local.cases
  base     = system.base[each.value.pv_percent]

  storage "battery" {
    power_mw          = var.power_mw
    energy_mwh        = var.power_mw * each.value.hours
    charge_efficiency = 0.85
  }
}

stage "capacity_credit" "battery" {
  title    = "Capacity credit of the battery"
  for_each = local.cases
  base     = system.base[each.value.pv_percent]
  system   = system.stored[each.key]
  index    = "eens_mwh"
  years    = var.years
}

stage "collect" "credits" {
  title   = "Credit as a share of power"
  stages  = capacity_credit.battery
  labels  = local.cases
  indices = ["elcc_mw", "efc_mw", "elcc_share"]
}
