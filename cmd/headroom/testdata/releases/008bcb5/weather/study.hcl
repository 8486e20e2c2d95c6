study {
  title    = "Synthetic wind, and a shortfall too rare to be sampled"
  seed     = 7
  timezone = "UTC"
}

stage "arma" "wind" {
  ar       = [0.8]
  noise_sd = 0.6
  mean     = 7
  sd       = 3
  years    = 1
}

stage "power_curve" "wind" { wind_speed = arma.wind }

stage "system" "windy" {
  unit "engine" {
    count       = 4
    capacity_mw = 30
    mttf_hours  = 990
    mttr_hours  = 10
  }
  load "town" { peak_mw = 70 }
  renewable "hill" {
    capacity_mw = 20
    profile     = power_curve.wind
  }
}

stage "analytic" "windy" { system = system.windy }

stage "system" "firm" {
  unit "engine" {
    count       = 4
    capacity_mw = 30
    mttf_hours  = 990
    mttr_hours  = 10
  }
  load "town" { peak_mw = 50 }
}

stage "smcs" "rare" {
  system  = system.firm
  network = "copper_plate"
  years   = 50
}

stage "nsmcs" "rare" {
  system  = system.firm
  network = "copper_plate"
  samples = 20000
}

output "lole" { value = analytic.windy.lole_hours }
output "rare" { value = nsmcs.rare.lole_hours }
output "duration" { value = smcs.rare.lold_hours }
