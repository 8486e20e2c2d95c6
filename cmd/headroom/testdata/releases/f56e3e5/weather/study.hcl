study { title = "Models fitted to synthetic weather" }

locals {
  hours = flatten([for day in range(365) : [for hour in range(24) : { day = day, hour = hour }]])
}

stage "series" "speed" { values = [for t in local.hours : 2 + (t.day * t.day + t.hour * t.hour * 3 + t.day * t.hour) % 13] }
stage "series" "sun" { values = [for t in local.hours : max(0, 6 - abs(t.hour - 12)) * (40 + 15 * (t.day * 5 % 7))] }

stage "seasons" "sun" { series = series.speed }
stage "weibull" "site" { series = series.speed }
stage "power_curve" "site" { wind_speed = weibull.site }
stage "irradiance" "site" { series = series.sun }
stage "kde" "site" { series = series.speed }
stage "fcm" "site" { series = series.speed }
stage "correlation" "site" { series = { speed = series.speed, sun = series.sun } }

stage "arma" "site" {
  series = series.speed
  order  = [1, 0]
  years  = 1
}

stage "copula" "farms" {
  assets      = ["east", "west"]
  correlation = 0.7
}

stage "wind_farm" "hill" {
  states_mw            = [0, 20]
  transitions_per_year = [0, 900, 600, 0]
}

stage "system" "windy" {
  copula = copula.farms
  unit "engine" {
    count              = 3
    capacity_mw        = 30
    forced_outage_rate = 0.05
  }
  load "town" { peak_mw = 80 }
  renewable "hill" { profile = wind_farm.hill }
  dynamic "renewable" {
    for_each = ["east", "west"]
    labels   = [renewable.value]
    content {
      capacity_mw = 20
      profile     = power_curve.site
    }
  }
}

stage "nsmcs" "windy" {
  system  = system.windy
  samples = 5000
}
