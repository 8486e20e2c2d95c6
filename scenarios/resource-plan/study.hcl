study {
  title    = "A synthetic resource plan, 2026 to 2040"
  timezone = "UTC"
}
stage "series" "hourly" {
  for_each = ["north", "central", "south", "wind", "pv"]
  file     = "data/synthetic_hours.csv.gz"
  column   = each.key
}
stage "table" "fleet" {
  for_each = ["Units", "Renewables", "Storage", "Ties", "Loads"]
  file     = "data/fleet.xlsx"
  sheet    = each.key
}
stage "table" "scenarios" { file = "data/scenarios.csv" }
stage "table" "forecast" {
  for_each = table.scenarios.records
  file     = "data/forecast.csv"
  where    = { growth = each.value.growth }
}
# A system for each scenario and year. A late build is a change to the new units' dates.
stage "system" "fleet" {
  profiles   = series.hourly
  units      = table.fleet["Units"]
  renewables = table.fleet["Renewables"]
  storages   = table.fleet["Storage"]
  lines      = table.fleet["Ties"]
  loads      = table.fleet["Loads"]
  peak_basis = "median" # the forecast's peaks are 50/50
  network    = "transport"
}
stage "system" "year" {
  for_each      = { for c in setproduct(table.scenarios.records, range(2026, 2041)) : "${c[0].name}_${c[1]}" => { scenario = c[0], year = c[1] } }
  base          = system.fleet
  planning_year = each.value.year
  load_forecast = table.forecast[each.value.scenario.name]
  dynamic "unit" {
    for_each = [for u in table.fleet["Units"].records : u if u.first_year != null]
    labels   = [unit.value.name]
    content { first_year = unit.value.first_year + each.value.scenario.delay_years }
  }
}
# When do we fall short?
stage "standard" "one_in_ten" {
  index = "lole_days"
  limit = 0.1
}
stage "smcs" "year" {
  for_each  = system.year
  system    = each.value
  standard  = standard.one_in_ten
  max_years = 3000
}
stage "outlook" "plan" {
  runs     = smcs.year
  standard = standard.one_in_ten
}
output "first_failing_year" { value = outlook.plan.first_failing_years }
# What must we add, in gas or in batteries?
stage "capacity_need" "gas" {
  for_each = system.year
  system   = each.value
  standard = standard.one_in_ten
  years    = 3000
  unit "New CT" {
    area               = "central"
    capacity_mw        = 100
    forced_outage_rate = 0.05
    mttr_hours         = 24
  }
}
stage "capacity_need" "batteries" {
  for_each = system.year
  system   = each.value
  standard = standard.one_in_ten
  years    = 3000
  storage "New Battery" {
    area              = "central"
    power_mw          = 100
    energy_mwh        = 400
    charge_efficiency = 0.86
  }
}
# What is each resource worth, what margin does the standard require, and what is the worst event like?
stage "capacity_need" "perfect" {
  for_each = { for key, s in system.year : key => s if startswith(key, "reference") }
  system   = each.value
  standard = standard.one_in_ten
  years    = 3000
}
stage "accreditation" "year" {
  for_each = capacity_need.perfect
  system   = system.year[each.key]
  need     = each.value
  years    = 3000
  seasons  = { winter = [12, 1, 2], summer = [6, 7, 8] }
}
stage "replay" "worst" { run = smcs.year["reference_2035"] }
