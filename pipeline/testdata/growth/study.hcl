variable "peak_mw" { type = number }

stage "growth" "case" {
  for_each = { low = 0.01, high = 0.25 }
  peak_mw  = var.peak_mw
  growth   = each.value
}

output "next_mw" {
  value = { for name, case in growth.case : name => case.next_mw }
}
