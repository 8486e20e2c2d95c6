study {
  title       = "RTS-GMLC: load growth, three areas and storage"
  description = "The case “published” has the published load, “more” 2,100 MW more in each hour, and “grown” ${var.growth} times the load. “Stored” is “grown” with the battery and the CSP plant."
  seed        = 2020
}

variable "path" {
  type        = string
  description = "The directory RTS_Data of https://github.com/GridMod/RTS-GMLC."
}

variable "growth" {
  type        = number
  default     = 1.25
  description = "Multiplies the load. As published, the system is almost never short."
}

# As one copper plate, without storage and CSP: exact.

stage "rts_gmlc" "published" {
  path = var.path
}

stage "system" "more" {
  base = rts_gmlc.published

  load "extra" {
    peak_mw = 2100
  }
}

stage "system" "grown" {
  base       = rts_gmlc.published
  load_scale = var.growth
}

stage "analytic" "plate" {
  title    = "One copper plate"
  for_each = { published = rts_gmlc.published, more = system.more, grown = system.grown }
  system   = each.value
  network  = "copper_plate"
}

# The grown system as three areas joined by their ties, without and with its stores.

stage "rts_gmlc" "with_stores" {
  path    = var.path
  storage = true
  csp     = true
}

stage "system" "stored" {
  base       = rts_gmlc.with_stores
  load_scale = var.growth
}

stage "smcs" "areas" {
  title    = "Three areas and their ties"
  for_each = { grown = system.grown, stored = system.stored }
  system   = each.value
  network  = "transport"
  years    = 1000
}

output "lole_published" {
  title = "LOLE as published"
  value = analytic.plate["published"].lole_hours
}

output "lole_more" {
  title = "LOLE with more load"
  value = analytic.plate["more"].lole_hours
}

output "lole_grown" {
  title = "LOLE of the grown system"
  value = analytic.plate["grown"].lole_hours
}

output "lole_areas" {
  title = "LOLE in three areas"
  value = smcs.areas["grown"].lole_hours
}

output "lole_areas_stored" {
  title = "LOLE in three areas, with storage"
  value = smcs.areas["stored"].lole_hours
}

output "eens_by_area" {
  title = "EENS by area, with storage"
  value = { for name, area in smcs.areas["stored"].areas : name => area.eens_mwh }
}

check "stores_help" {
  condition = smcs.areas["stored"].eens_mwh.value <= smcs.areas["grown"].eens_mwh.value
  message   = "Both runs see the same outages, so the stores can only lower EENS."
}
