study {
  title = "A synthetic radial system: LOLE falls while insecure hours rise"
  seed  = 2012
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

stage "system" "today" {
  buses        = "data/buses.csv"
  lines        = "data/lines.csv"
  units        = "data/units.csv"
  load_profile = series.load

  renewable "ridge" {
    bus         = "ridge"
    capacity_mw = 100
    turbines    = 50
    mttf_hours  = 1900
    mttr_hours  = 80
    profile     = series.wind
  }

  inertial_load {
    load_mw = 80
    units   = ["steam_*"]
  }
}

# Half as much load again is met by wind, engines and a battery. The steam plant stays as it is.
stage "system" "future" {
  base       = system.today
  load_scale = 1.5

  renewable "cape" {
    bus         = "village"
    capacity_mw = 100
    turbines    = 50
    mttf_hours  = 1900
    mttr_hours  = 80
    profile     = series.wind
  }

  unit "new_engine" {
    bus         = "town"
    count       = 8
    capacity_mw = 12
    mttf_hours  = 950
    mttr_hours  = 50
  }

  storage "battery" {
    bus               = "city"
    power_mw          = 40
    energy_mwh        = 160
    charge_efficiency = 0.85
  }

  inertial_load {
    load_mw = 120
    units   = ["steam_*"]
  }
}

stage "smcs" "case" {
  title    = "Sequential simulation"
  for_each = { today = system.today, future = system.future }
  system   = each.value
  network  = "dc"
  years    = 3000
}

output "lole" { value = { for name, run in smcs.case : name => run.lole_hours } }
output "ise" {
  title = "Insecure time (ISE)"
  value = { for name, run in smcs.case : name => run.ise_hours }
}

check "adequacy_hides_security" {
  condition = alltrue([
    smcs.case["future"].lole_hours.value < smcs.case["today"].lole_hours.value,
    smcs.case["future"].ise_hours.value > smcs.case["today"].ise_hours.value,
  ])
  message = "LOLE must fall while the insecure hours rise."
}
