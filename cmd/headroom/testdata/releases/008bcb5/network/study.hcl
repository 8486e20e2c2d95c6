study {
  title    = "Two synthetic networks"
  seed     = 7
  timezone = "UTC"
}

stage "matpower" "ring" { file = "ring.m" }
stage "system" "ring" { base = matpower.ring }
stage "power_flow" "ring" { system = system.ring }

stage "series" "load" { values = [for h in range(48) : 0.6 + 0.05 * (h % 9)] }

stage "system" "pair" {
  dynamic "unit" {
    for_each = { A = 50, B = 25 }
    labels   = ["in_${unit.key}"]
    content {
      area        = unit.key
      count       = 3
      capacity_mw = unit.value
      mttf_hours  = 90
      mttr_hours  = 10
      q_min_mvar  = -30
      q_max_mvar  = 30
    }
  }
  dynamic "load" {
    for_each = { A = 70, B = 80 }
    labels   = ["of_${load.key}"]
    content {
      area    = load.key
      profile = series.load
      peak_mw = load.value
    }
  }
  line "tie" {
    from        = "A"
    to          = "B"
    capacity_mw = 30
    x_pu        = 0.1
    mttf_hours  = 400
    mttr_hours  = 10
  }
}

stage "system" "inertial" {
  base = system.pair
  inertial_load {
    load_mw = 60
    units   = ["in_A*"]
  }
}

stage "tie_line" "pair" {
  system = system.pair
  from   = "A"
  to     = "B"
}

stage "smcs" "pair" {
  for_each = ["transport", "dc"]
  system   = system.pair
  network  = each.value
  years    = 200
}

stage "smcs" "inertial" {
  system  = system.inertial
  network = "copper_plate"
  years   = 200
}

stage "enumeration" "pair" {
  system  = system.pair
  network = "dc"
  order   = 2
}

stage "eda" "pair" {
  system  = system.pair
  network = "dc"
  cov     = 0.1
}

output "areas" { value = smcs.pair["transport"].areas }
