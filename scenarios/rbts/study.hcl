study {
  title = "RBTS: generation adequacy by three methods"
  seed  = 1989
}

variable "peak_mw" {
  type        = number
  default     = 185
  description = "The year's highest load."
}

stage "series" "load" {
  file   = "data/load_shape.csv"
  column = "load_pu"
}

stage "system" "rbts" {
  units = "data/units.csv"

  load "all" {
    profile = series.load
    peak_mw = var.peak_mw
  }
}

stage "analytic" "rbts" {
  title  = "Exact calculation"
  system = system.rbts
}

stage "nsmcs" "rbts" {
  title  = "State sampling"
  system = system.rbts
  cov    = 0.01
}

stage "smcs" "rbts" {
  title  = "Sequential simulation"
  system = system.rbts
  cov    = 0.01
}

output "lole" { value = analytic.rbts.lole_hours }
output "eens" { value = analytic.rbts.eens_mwh }

check "methods_agree" {
  condition = alltrue([
    for sampled in [nsmcs.rbts.eens_mwh, smcs.rbts.eens_mwh] :
    abs(sampled.value - analytic.rbts.eens_mwh.value) <= 4 * sampled.std_error
  ])
  message = "Both Monte Carlo methods must lie within four standard errors of the exact EENS."
}
