package textutil

// synonyms maps terms used by planners and other tools to headroom's names, which edit distance would not find.
var synonyms = map[string][]string{
	"lole": {"lole_days", "lole_hours"}, "lolh": {"lole_hours"}, "lolev": {"lolf"},
	"eue": {"eens_mwh"}, "eue_mwh": {"eens_mwh"}, "ens": {"eens_mwh"}, "loee": {"eens_mwh"},
	"elcc": {"elcc_mw", "capacity_credit", "accreditation"}, "efc": {"efc_mw", "capacity_credit"},
	"prm": {"required_installed_margin"}, "ucap": {"accredited_mw"},
	"monte_carlo": {"smcs", "nsmcs"}, "copt": {"analytic"},
	"target": {"limit"}, "limit": {"target"},

	"generator": {"unit"}, "thermal": {"unit"}, "wind": {"renewable"}, "solar": {"renewable"}, "battery": {"storage"},
	"zone": {"area"}, "region": {"area"}, "tie": {"line"}, "link": {"line"}, "interconnector": {"line"},

	"for": {"forced_outage_rate"}, "efor": {"forced_outage_rate"}, "eford": {"forced_outage_rate"}, "outage_rate": {"forced_outage_rate"},
	"capacity_mw": {"power_mw"}, "power_mw": {"capacity_mw"}, "icap": {"capacity_mw"}, "ntc": {"capacity_mw"},
	"round_trip_efficiency": {"charge_efficiency"}, "efficiency": {"charge_efficiency"},
	"soc": {"initial_soc"}, "state_of_charge": {"initial_soc"},
	"online_year": {"first_year"}, "build_year": {"first_year"}, "retirement_year": {"last_year"},
}
