study {
  title       = "RTS-79 as wind and PV grow, by kernel densities${var.weather == "data/synthetic_weather.csv.gz" ? " (synthetic weather)" : ""}"
  description = <<-EOT
    Four models of the weather are compared with its hourly record, “chronological”.
    “Paper” has densities of one width, “unmatched” a width for each season and hour, “KDE” is also matched to each month, and “crude” has no seasons.
  EOT
  seed        = 2020
}

variable "weather" {
  description = "Hourly output per unit of capacity, in the columns wind and pv."
  default     = "data/synthetic_weather.csv.gz"
}

variable "cov" {
  description = "Target coefficient of variation of the sampled runs."
  type        = number
  default     = 0.01
}

stage "series" "load" {
  file   = "data/load_shape.csv"
  column = "load_pu"
}

stage "series" "weather" {
  for_each = ["wind", "pv"]
  file     = var.weather
  column   = each.key
}

stage "correlation" "weather" {
  series = merge(series.weather, { load = series.load })
}

stage "seasons" "of" {
  title    = "Seasons of wind and PV"
  for_each = series.weather
  series   = each.value
}

stage "kde" "seasonal" {
  for_each = series.weather
  series   = each.value
  seasons  = seasons.of[each.key]
}

# Without the adjustment of each season's density to its months.
stage "kde" "unmatched" {
  for_each     = series.weather
  series       = each.value
  seasons      = seasons.of[each.key]
  match_months = false
}

# The paper's plain estimate: one width for every cell, and what spills over 0 or 1 is moved onto it.
stage "kde" "paper" {
  for_each  = series.weather
  series    = each.value
  seasons   = seasons.of[each.key]
  bandwidth = 0.04
  boundary  = "clip"
  upper     = 1
}

stage "kde" "crude" {
  for_each = series.weather
  series   = each.value
}

locals {
  profiles = { chronological = series.weather, kde = kde.seasonal, unmatched = kde.unmatched, paper = kde.paper, crude = kde.crude }
  mixes    = { wind = ["wind"], pv = ["pv"], both = ["wind", "pv"] }

  cases = {
    for c in setproduct(keys(local.mixes), range(5, 45, 5), keys(local.profiles)) :
    format("%s_%02d_%s", c...) => { mix = c[0], penetration_percent = c[1], model = c[2] }
  }
}

stage "system" "rts" {
  units = "data/units.csv"
  load "all" {
    profile = series.load
    peak_mw = 2850
  }
}

# Renewables make up a percentage of all capacity, and the peak grows to keep the reserve margin.
stage "system" "case" {
  for_each = local.cases
  base     = system.rts
  peak_mw  = 2850 * 100 / (100 - each.value.penetration_percent)

  dynamic "renewable" {
    for_each = local.mixes[each.value.mix]
    labels   = [renewable.value]
    content {
      capacity_mw = 3405 * each.value.penetration_percent / (100 - each.value.penetration_percent) / length(local.mixes[each.value.mix])
      profile     = local.profiles[each.value.model][renewable.value]
    }
  }
}

# Exact, so that what differs between the models is their error and not noise.
stage "analytic" "case" {
  title     = "Exact indices by weather model"
  for_each  = system.case
  system    = each.value
  frequency = false
}

# Sampling, as the paper does, gives the same but for its noise.
stage "nsmcs" "case" {
  title    = "Sampled indices"
  for_each = { for key, c in local.cases : "${key}_sampled" => key if c.model == "kde" }
  system   = system.case[each.value]
  cov      = var.cov
}

locals {
  rows = merge(local.cases, { for key, c in local.cases : "${key}_sampled" => merge(c, { model = "kde_sampled" }) if c.model == "kde" })
}

stage "collect" "penetration" {
  title     = "The models against the hourly record"
  stages    = merge(analytic.case, nsmcs.case)
  labels    = local.rows
  indices   = ["lole_hours", "eens_mwh"]
  reference = { for key, c in local.rows : key => format("%s_%02d_chronological", c.mix, c.penetration_percent) }
}

output "worst_lole_error_percent" {
  title = "Greatest error in LOLE, by model (%)"
  value = {
    for model in ["kde", "unmatched", "paper", "crude"] :
    model => max([for row in collect.penetration.rows : abs(row.lole_hours_error_percent) if row.model == model]...)
  }
}
