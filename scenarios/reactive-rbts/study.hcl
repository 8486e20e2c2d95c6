study {
  title = "Reactive power and wind farms in the RBTS"
}

stage "series" "load" {
  file   = "data/load_shape.csv"
  column = "load_pu"
}

stage "fcm" "load" {
  series = series.load
}

stage "system" "hourly" {
  buses        = "data/buses.csv"
  lines        = "data/lines.csv"
  units        = "data/units.csv"
  load_profile = series.load
}

stage "power_flow" "peak" {
  title    = "Power flow at the peak"
  system   = system.hourly
  q_limits = true
}

# The paper reduces the load to a few levels, and takes contingencies to third order.
stage "system" "rbts" {
  base         = system.hourly
  load_profile = fcm.load
}

locals { order = 3 }

stage "enumeration" "dc" {
  title   = "DC network"
  system  = system.rbts
  network = "dc"
  order   = local.order
}

# The paper's Table 1: what one turbine gives in each state of the wind.
stage "wind_farm" "turbine" {
  states_mw           = [2.5, 2.0, 1.5, 1.1, 0.7, 0.4, 0]
  state_probabilities = [0.20833, 0.06723, 0.0839, 0.10388, 0.12386, 0.15502, 0.25776]
  dfig {}
}

# Farms that follow one profile see the same wind, while their turbines fail independently.
stage "system" "windy" {
  for_each = {
    buses_5_and_6 = { "5" = 20, "6" = 20 }
    bus_4         = { "4" = 40 }
    bus_2         = { "2" = 40 }
  }
  base = system.rbts
  dynamic "renewable" {
    for_each = each.value
    labels   = ["wind_${renewable.key}"]
    content {
      bus                = renewable.key
      profile            = wind_farm.turbine
      turbines           = renewable.value
      capacity_mw        = 2.5 * renewable.value
      forced_outage_rate = 0.04
    }
  }
}

locals {
  cases = merge(
    { base = { system = system.rbts, v_min_pu = 0.97 }, low_limit = { system = system.rbts, v_min_pu = 0.90 } },
    { for place, s in system.windy : "wind_at_${place}" => { system = s, v_min_pu = 0.97 } },
  )
}

# The paper's cases by the paper's remedy. With wind, each contingency comes with
# every count of turbines that are out, so the least likely are left out.
stage "enumeration" "stepwise" {
  title           = "AC network, shedding load in steps"
  for_each        = { for name in ["base", "low_limit", "wind_at_buses_5_and_6"] : name => local.cases[name] }
  system          = each.value.system
  network         = "ac"
  remedy          = "load_shedding"
  v_min_pu        = each.value.v_min_pu
  v_max_pu        = 1.05
  order           = local.order
  min_probability = startswith(each.key, "wind") ? 1e-7 : null
}

# Only the least shedding can compare sites, since the steps may shed more with more supply.
stage "enumeration" "optimal" {
  title           = "AC network, shedding the least load"
  for_each        = local.cases
  system          = each.value.system
  network         = "ac"
  remedy          = "optimal"
  v_min_pu        = each.value.v_min_pu
  v_max_pu        = 1.05
  order           = local.order
  min_probability = startswith(each.key, "wind") ? 1e-7 : null
}

stage "enumeration" "injection" {
  title    = "AC network, with reactive power injected"
  system   = system.rbts
  network  = "ac"
  remedy   = "var_injection"
  v_min_pu = 0.97
  order    = local.order
}

output "eens_stepwise" {
  title = "EENS, shedding load in steps"
  value = { for name, e in enumeration.stepwise : name => e.eens_mwh }
}

output "eens_optimal" {
  title = "EENS, shedding the least load"
  value = { for name, e in enumeration.optimal : name => e.eens_mwh }
}

output "mvar_worth" {
  title = "Unserved energy that a Mvar saves, by bus"
  value = { for name, bus in enumeration.optimal["base"].buses : name => bus.mvar_worth_mwh }
}

check "bus_6_dominates" {
  condition = alltrue([
    for e in [enumeration.stepwise["base"], enumeration.optimal["base"]] : e.buses["6"].eens_mwh.value > e.eens_mwh.value / 2
  ])
  message = "Bus 6, at the end of a single line, should lose most of the energy."
}

check "each_measure_helps" {
  condition = alltrue([
    for name, e in enumeration.optimal : e.eens_mwh.value < enumeration.optimal["base"].eens_mwh.value if name != "base"
  ])
  message = "With the least load shed, a lower voltage limit and wind at any bus must each cut EENS."
}
