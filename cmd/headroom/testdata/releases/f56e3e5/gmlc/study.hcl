study { title = "A synthetic system in the layout of RTS-GMLC" }

stage "rts_gmlc" "small" { path = "small" }
stage "system" "small" { base = rts_gmlc.small }
