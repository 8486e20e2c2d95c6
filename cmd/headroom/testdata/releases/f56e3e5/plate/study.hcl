study {
  title    = "A synthetic copper plate"
  seed     = 7
  timezone = "Europe/Brussels"
}

variable "peak_mw" { default = 90 }

stage "table" "fleet" { file = "../data/fleet.csv" }

stage "series" "load" {
  file     = "load.csv.gz"
  timezone = "Europe/Brussels"
}

stage "system" "base" {
  units = table.fleet
  load "town" {
    profile = series.load
    peak_mw = var.peak_mw
  }
}

stage "system" "stored" {
  base = system.base
  storage "battery" {
    power_mw          = 15
    energy_mwh        = 30
    charge_efficiency = 0.85
  }
}

stage "system" "larger" {
  for_each = [10, 30]
  base     = system.base
  unit "new" {
    capacity_mw = each.value
    mttf_hours  = 400
    mttr_hours  = 20
  }
}

stage "analytic" "base" { system = system.base }

stage "nsmcs" "base" {
  system  = system.base
  samples = 5000
}

stage "smcs" "stored" {
  system = system.stored
  years  = 50
}

stage "smcs" "larger" {
  for_each = system.larger
  system   = each.value
  years    = 50
}

stage "collect" "larger" {
  stages    = smcs.larger
  labels    = { "10" = { mw = 10 }, "30" = { mw = 30 } }
  reference = "10"
}

stage "load_carrying" "base" {
  system = system.base
  index  = "lole_hours"
  target = analytic.base.lole_hours.value / 2
}

stage "capacity_credit" "new" {
  base   = system.base
  system = system.larger["30"]
  index  = "eens_mwh"
}

output "lole" { value = analytic.base.lole_hours }
output "quantiles" { value = smcs.stored.quantiles }

check "storage_helps" { condition = smcs.stored.eens_mwh.value < analytic.base.eens_mwh.value }
