study {
  title = "IEEE RTS-79: generation adequacy by three methods"
  seed  = 1979
}

variable "peak_mw" {
  type        = number
  default     = 2850
  description = "The year's highest load."
}

stage "series" "load" {
  file   = "data/load_shape.csv"
  column = "load_pu"
}

stage "system" "rts" {
  units = "data/units.csv"

  load "all" {
    profile = series.load
    peak_mw = var.peak_mw
  }
}

stage "analytic" "rts" {
  title  = "Exact calculation"
  system = system.rts
}

stage "nsmcs" "rts" {
  title  = "State sampling"
  system = system.rts
  cov    = 0.01
}

stage "smcs" "rts" {
  title  = "Sequential simulation"
  system = system.rts
  cov    = 0.01
}

output "lole" { value = analytic.rts.lole_hours }
output "eens" { value = analytic.rts.eens_mwh }

check "methods_agree" {
  condition = alltrue([
    for sampled in [nsmcs.rts.eens_mwh, smcs.rts.eens_mwh] :
    abs(sampled.value - analytic.rts.eens_mwh.value) <= 4 * sampled.std_error
  ])
  message = "Both Monte Carlo methods must lie within four standard errors of the exact EENS."
}

stage "system" "tables" {
  units        = "data/units.csv"
  buses        = "data/buses.csv"
  lines        = "data/lines.csv"
  load_profile = series.load
  peak_mw      = var.peak_mw
}

# The same system on its network, ready for network = "dc" or "ac".
stage "system" "network" {
  base  = system.tables
  units = "data/set_points.csv"

  unit "condenser" {
    bus                = "14"
    capacity_mw        = 0
    forced_outage_rate = 0
    q_min_mvar         = -50
    q_max_mvar         = 200
  }
  bus "13" { slack = true }
  dynamic "line" {
    for_each = { L7 = 1.03, L14 = 1.03, L15 = 1.03, L16 = 1.02, L17 = 1.02 }
    labels   = [line.key]
    content { tap_ratio = line.value }
  }
}
