study { title = "A synthetic river plant, to which the first release gave a wrong answer" }

stage "series" "load" { values = [for h in range(24) : 1] }

# The river brings 30 MW, and the town needs 25: it is never short.
stage "system" "river" {
  reservoir "weir" {
    power_mw   = 30
    energy_mwh = 10
    inflow_mw  = 30
  }
  load "town" {
    profile = series.load
    peak_mw = 25
  }
}

stage "smcs" "river" {
  system = system.river
  years  = 10
}

output "lole" { value = smcs.river.lole_hours }
