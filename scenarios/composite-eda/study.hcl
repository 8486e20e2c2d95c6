study {
  title       = "RTS-79 with its network, wind, PV and learned sampling (synthetic weather in cases 3 to 5)"
  description = <<-EOT
    The load is at its peak all year. Case 1 adds wind farms, case 2 wind and PV farms, cases 3 and 4 the same with output by the hour, and case 5 PV alone.
    “Rank” is the farms' rank correlation where it is not 0.5. “pbil” learns by PBIL in place of cross-entropy.
  EOT
  seed        = 2022
}

variable "cov" {
  type        = number
  default     = 0.02
  description = "Target coefficient of variation of EENS. The paper uses 2%."
}

variable "rating_scale" {
  type        = number
  default     = 1
  description = "Multiplies every line's rating."
}

# With no load profile, each bus stays at its peak all year, as in the paper.
stage "system" "rts" {
  units        = "data/units.csv"
  buses        = "data/buses.csv"
  lines        = "data/lines.csv"
  rating_scale = var.rating_scale
}

# Cases 1 and 2: the paper's Table 3 gives a 200 MW farm, of wind or of PV.
stage "wind_farm" "table" {
  states_mw           = range(0, 201, 20)
  state_probabilities = [for p in local.table_3 : p / sum(local.table_3)]
}

# Cases 3 to 5: each hour has its own distribution, which widens as its mean
# grows. The hourly means and the irradiance law are synthetic. The speeds and the
# panels' area are set so that each farm gives as much energy as one of Table 3.
stage "weibull" "site" {
  description    = "Synthetic hourly mean speeds."
  hourly_mean_ms = [6.15, 6.15, 5.95, 5.95, 5.95, 5.95, 6.15, 6.35, 6.65, 6.95, 7.35, 7.65, 7.95, 8.15, 8.15, 8.15, 7.95, 7.65, 7.35, 6.95, 6.65, 6.35, 6.15, 6.15]
  uncertainty {
    a = 0.231
    b = 0.197
  }
}

stage "irradiance" "site" {
  description      = "A synthetic law, and synthetic hourly means."
  weight           = 0.35
  shapes           = [2, 6]
  scales_w_m2      = [350, 800]
  hourly_mean_w_m2 = [0, 0, 0, 0, 0, 20, 120, 280, 440, 580, 680, 730, 730, 680, 580, 440, 280, 120, 20, 0, 0, 0, 0, 0]
}

stage "power_curve" "turbine" {
  wind_speed = weibull.site
}

stage "power_curve" "panel" {
  irradiance  = irradiance.site
  efficiency  = 0.2
  area_m2     = 22400
  capacity_mw = 2
}

stage "wind_farm" "hourly" {
  for_each           = { wind = power_curve.turbine, pv = power_curve.panel }
  profile            = each.value
  turbines           = 100
  turbine_mw         = 2
  forced_outage_rate = 0.05
}

locals {
  table_3 = [0.3293, 0.1120, 0.0893, 0.0697, 0.0557, 0.0472, 0.0407, 0.0315, 0.0303, 0.1063, 0.0882]

  # Each case has one farm of each of its kinds at bus 1, and one at bus 2.
  cases = {
    "case 1, rank 0.2" = { rank = 0.2, farms = { wind = wind_farm.table } }
    "case 1"           = { rank = 0.5, farms = { wind = wind_farm.table } }
    "case 1, rank 0.9" = { rank = 0.9, farms = { wind = wind_farm.table } }
    "case 2"           = { rank = 0.5, farms = { wind = wind_farm.table, pv = wind_farm.table } }
    "case 3"           = { rank = 0.5, farms = wind_farm.hourly }
    "case 5"           = { rank = 0.5, farms = { pv = wind_farm.hourly["pv"] } }
  }
}

stage "copula" "case" {
  for_each = local.cases

  dynamic "pair" {
    for_each = each.value.farms
    content {
      assets      = ["${pair.key}_1", "${pair.key}_2"]
      correlation = each.value.rank
    }
  }
}

stage "system" "case" {
  for_each = local.cases
  base     = system.rts
  copula   = copula.case[each.key]

  dynamic "renewable" {
    for_each = setproduct(keys(each.value.farms), ["1", "2"])
    labels   = [join("_", renewable.value)]
    content {
      bus     = renewable.value[1]
      profile = each.value.farms[renewable.value[0]]
    }
  }
}

stage "nsmcs" "case" {
  title    = "Plain state sampling"
  for_each = ["case 1, rank 0.2", "case 1", "case 1, rank 0.9", "case 2", "case 3"]
  system   = system.case[each.key]
  network  = "dc"
  cov      = var.cov
}

stage "eda" "case" {
  title = "Learned sampling"
  for_each = {
    "case 4"       = { system = "case 3", update = "cross_entropy" }
    "case 4, pbil" = { system = "case 3", update = "pbil" }
    "case 5"       = { system = "case 5", update = "cross_entropy" }
    "case 5, pbil" = { system = "case 5", update = "pbil" }
  }
  system  = system.case[each.value.system]
  network = "dc"
  update  = each.value.update
  cov     = var.cov
}

locals {
  results = merge(nsmcs.case, eda.case)
}

output "plc" {
  title = "Probability of load curtailment"
  value = { for name, result in local.results : name => result.lolp }
}

output "eens" { value = { for name, result in local.results : name => result.eens_mwh } }
output "eens_network" {
  title = "EENS due to the network"
  value = { for name, result in local.results : name => result.eens_network_mwh }
}

output "eda_gain" {
  title = "Gain of learned sampling over plain sampling"
  value = { for name, result in eda.case : name => result.gain }
}

check "capacity_factors_agree" {
  condition = alltrue([for farm in wind_farm.hourly : abs(farm.mean / wind_farm.table.mean - 1) < 0.005])
  message   = "The farms of cases 2 and 3 must give the same energy, so that only its timing differs."
}

check "eda_is_unbiased" {
  condition = alltrue([
    for learned in [eda.case["case 4"].eens_mwh, eda.case["case 4, pbil"].eens_mwh] :
    abs(learned.value - nsmcs.case["case 3"].eens_mwh.value) <= 4 * pow(pow(learned.std_error, 2) + pow(nsmcs.case["case 3"].eens_mwh.std_error, 2), 0.5)
  ])
  message = "Cases 3 and 4 are one system, so their EENS must agree within four standard errors."
}

check "correlation_costs" {
  condition = nsmcs.case["case 1, rank 0.9"].eens_mwh.value > nsmcs.case["case 1, rank 0.2"].eens_mwh.value
  message   = "Farms that are calm together must leave more energy unserved."
}
