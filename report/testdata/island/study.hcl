study {
  title = "An island"
  seed  = 7
}

stage "system" "island" {
  unit "diesel" {
    capacity_mw        = 10
    forced_outage_rate = 0.01
  }
  load "town" { peak_mw = 5 }
}

stage "analytic" "island" { system = system.island }

output "lole" { value = analytic.island.lole_hours }

check "standard" {
  condition = analytic.island.lole_hours.value < 3
  message   = "LOLE must stay under 3 hours a year."
}
