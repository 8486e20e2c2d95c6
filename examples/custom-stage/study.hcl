stage "series" "load" {
  values = [40, 80]
}

stage "system" "island" {
  unit "diesel" {
    count              = 2
    capacity_mw        = 50
    forced_outage_rate = 0.1
  }

  load "town" {
    profile = series.load
  }
}

stage "analytic" "island" {
  system = system.island
}

stage "outage_cost" "island" {
  method = analytic.island
  price  = 1000
}

output "cost" { value = outage_cost.island.cost_eur }
