package matpower

import "strings"

// columnNames lists MATPOWER's names for the columns of each matrix, in order.
var columnNames = map[string][]string{
	"bus": strings.Fields("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"),
	"gen": strings.Fields("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF " +
		"MU_PMAX MU_PMIN MU_QMAX MU_QMIN"),
	"branch":  strings.Fields("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX"),
	"gencost": strings.Fields("MODEL STARTUP SHUTDOWN NCOST COST"),
	"dcline":  strings.Fields("F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX"),
	"baseMVA": {"baseMVA"},
}

// indexFunctions lists the return values of MATPOWER's idx_* functions, which are not always in column order.
var indexFunctions = map[string][]int{
	"idx_bus":  {1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17},
	"idx_gen":  {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 22, 23, 24, 25, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21},
	"idx_brch": {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 14, 15, 16, 17, 18, 19, 12, 13, 20, 21},
	"idx_cost": {1, 2, 1, 2, 3, 4, 5},
}

// defineConstants implements MATPOWER's define_constants script.
func (p *parser) defineConstants() {
	for _, names := range [][]string{
		columnNames["bus"], columnNames["gen"], columnNames["branch"], columnNames["gencost"], {"PQ", "PV", "REF", "NONE"}, {"PW_LINEAR", "POLYNOMIAL"},
	} {
		for i, name := range names {
			p.variables[name] = newScalar(float64(i + 1))
		}
	}
}
