study {
  title       = "Europe 2033: seven zones in six climate years"
  description = "A test system on ERAA's series, with assumed unit sizes and outage rates. These are not ENTSO-E's results."
  timezone    = "UTC"
}
variable "path" {
  type        = string
  description = "The directory that holds the system's tables, and ERAA's files in eraa/."
}
variable "years" {
  type        = number
  default     = 600
  description = "Years to simulate, spread evenly over the climate years."
}

locals {
  tables = trimsuffix(trimsuffix(var.path, "/"), "/eraa")
  eraa   = "${local.tables}/eraa"
  zones  = ["benelux", "france", "germany", "iberian-peninsula", "italy", "poland", "scandinavia"]
  plants = { for plant in table.renewables.records : plant.profile => plant }
}
stage "table" "renewables" { file = "${local.tables}/renewables.csv" }
stage "table" "reservoirs" { file = "${local.tables}/reservoirs.csv" }

stage "series" "load" {
  for_each    = local.zones
  file        = "${local.eraa}/demand/demand_2033_${each.key}.csv.gz"
  year_column = "climatic_year"
}
stage "series" "wind_and_sun" {
  for_each    = { for name, plant in local.plants : name => plant if plant.kind != "river" }
  file        = "${local.eraa}/res_capa-factors/capa_factor_${each.value.kind}_2033_${each.value.area}.csv.gz"
  year_column = "climatic_year"
}

# Hydro is in GWh a day or a week, for 36 climate years. A zone with no values has none.
stage "series" "river" {
  for_each      = { for name, plant in local.plants : name => plant if plant.kind == "river" }
  file          = "${local.eraa}/hydro/PECD-hydro-daily-ror-generation.csv.gz"
  where         = { zone = each.value.area }
  column        = "value"
  year_column   = "climatic_year"
  years         = series.load["france"].years
  quantity      = "energy"
  scale         = 1000
  fill          = "zero"
  max_gap_hours = 8760
}
# Per unit of the plant's capacity, and no more than that.
stage "curve" "river" {
  for_each = series.river
  series   = each.value
  x        = [0, local.plants[each.key].capacity_mw]
  y        = [0, 1]
}

stage "series" "inflow" {
  for_each    = { for reservoir in table.reservoirs.records : reservoir.inflow_mw => reservoir.area }
  file        = "${local.eraa}/hydro/PECD-hydro-weekly-inflows.csv.gz"
  where       = { zone = each.value }
  column      = "cum_inflow_into_reservoirs"
  year_column = "climatic_year"
  years       = series.load["france"].years
  quantity    = "energy"
  scale       = 1000
}

stage "system" "europe" {
  profiles         = merge(series.wind_and_sun, curve.river, series.inflow)
  units            = "${local.tables}/units.csv"
  renewables       = table.renewables
  storages         = "${local.tables}/storages.csv"
  reservoirs       = table.reservoirs
  demand_responses = "${local.tables}/demand_responses.csv"
  lines            = "${local.tables}/lines.csv"
  dynamic "load" {
    for_each = series.load
    labels   = [load.key]
    content {
      area    = load.key
      profile = load.value
    }
  }
}

stage "smcs" "europe" {
  system  = system.europe
  network = "transport"
  years   = var.years
  causes  = true
}
stage "replay" "worst" {
  title = "The worst event"
  run   = smcs.europe
  event = 1
}

output "lole" { value = smcs.europe.lole_hours }
output "eens" { value = smcs.europe.eens_mwh }
