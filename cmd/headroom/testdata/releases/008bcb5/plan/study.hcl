study {
  title    = "A synthetic plan for two years"
  seed     = 7
  timezone = "UTC"
}

variable "peak_mw" { default = 80 }

stage "series" "load" { values = [for h in range(168) : 0.6 + 0.05 * (h % 9)] }

stage "system" "year" {
  for_each      = [2030, 2031]
  units         = "units.csv"
  planning_year = each.value
  load "town" {
    profile = series.load
    peak_mw = var.peak_mw + 10 * (each.value - 2030)
  }
}

stage "standard" "hours" {
  index = "lole_hours"
  limit = 3
}

stage "analytic" "first" { system = system.year["2030"] }

stage "smcs" "year" {
  for_each = system.year
  system   = each.value
  network  = "copper_plate"
  cov      = 0.05
}

stage "outlook" "plan" {
  runs     = smcs.year
  standard = standard.hours
}

stage "collect" "years" { stages = smcs.year }

stage "replay" "worst" { run = smcs.year["2031"] }

stage "system" "stored" {
  base = system.year["2031"]
  storage "battery" {
    power_mw   = 10
    energy_mwh = 20
  }
}

stage "capacity_credit" "battery" {
  base    = system.year["2031"]
  system  = system.stored
  network = "copper_plate"
  index   = "eens_mwh"
  years   = 500
}

stage "capacity_need" "firm" {
  system   = system.stored
  network  = "copper_plate"
  standard = standard.hours
  years    = 500
}

# A setting that comes from a sampled figure.
stage "load_carrying" "matched" {
  system = system.year["2030"]
  index  = "eens_mwh"
  target = smcs.year["2031"].eens_mwh.value
}

output "exact" { value = analytic.first.lole_hours }
output "sampled" { value = smcs.year["2030"].lole_hours }
output "growth" { value = smcs.year["2031"].eens_mwh.value / smcs.year["2030"].eens_mwh.value }
output "quantiles" { value = smcs.year["2031"].quantiles }
output "verdicts" { value = outlook.plan.verdicts }

check "exact" { condition = analytic.first.lole_hours.value < 10 }

# True for about half of all seeds.
check "marginal" { condition = smcs.year["2030"].lole_hours.value < analytic.first.lole_hours.value }
