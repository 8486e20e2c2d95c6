package help

// glossaryEntry maps a term of the field to headroom's names.
type glossaryEntry struct {
	// names holds the term and its synonyms, separated by ", ".
	names string
	// meaning is the definition. usage gives the corresponding HCL names, in backquotes.
	meaning, usage string
	// kind is the most relevant stage kind, and page a path relative to docs.
	kind, page string
}

// glossary is the source of docs/reference/glossary.md and of "headroom help TERM".
var glossary = []struct {
	title string
	terms []glossaryEntry
}{
	{"Indices", []glossaryEntry{
		{"LOLE, loss-of-load expectation", "The expected time with a shortfall in a year. North America counts days, and Europe hours.",
			"`lole_days` counts days with any shortfall, `lole_hours` hours, and `lole_peak_days` days that are short at their peak. Only `smcs` gives the first.", "smcs", "methods/monte-carlo.md"},
		{"LOLH, loss-of-load hours", "The expected hours with a shortfall in a year.", "`lole_hours`.", "smcs", "methods/monte-carlo.md"},
		{"LOLP, loss-of-load probability", "The chance of a shortfall at a random time.",
			"`lolp`. The chance that a year has any shortfall is `short_years`, and `step_risk` gives that of each hour.", "smcs", "methods/tails.md"},
		{"EUE, EENS, ENS, LOEE, expected unserved energy", "The energy that is expected to go unserved in a year.",
			"`eens_mwh`. As a mean power (EDNS) it is `edns_mw`.", "smcs", "methods/monte-carlo.md"},
		{"NEUE, normalised EUE, USE", "EUE as a share of the energy demanded.", "`neue_ppm`, in parts per million: 0.002% is 20.", "smcs", "planning.md#the-standard"},
		{"LOLF, LOLEv, loss-of-load frequency", "The expected number of shortfall events in a year. An event is an unbroken time with a shortfall.",
			"`lolf`. An event's mean length (LOLD) is `lold_hours`, and the table `events` lists the worst.", "smcs", "methods/tails.md#events"},
		{"CVaR, VaR, P95, tail risk", "VaR or P95 is a quantile of the yearly totals, and CVaR the mean of the years beyond it.",
			"`quantiles` and `cvar`. A `standard` can limit either.", "smcs", "methods/tails.md#tails"},
		{"COV, coefficient of variation, convergence", "An estimate's standard error as a share of the estimate.",
			"`cov` runs a method until EUE is known that well. A figure after ± is one standard error.", "smcs", "methods/monte-carlo.md#errors-and-stopping"},
	}},
	{"Standards and margins", []glossaryEntry{
		{"One day in ten years, one day in ten, 1-in-10, reliability standard", "The usual North American criterion: a LOLE of at most 0.1 days a year. It is not 2.4 hours a year, since few shortfalls last a day.",
			"A `standard` with `index = \"lole_days\"` and `limit = 0.1`. `outlook` judges each year against it.", "standard", "planning.md#the-standard"},
		{"VoLL, value of lost load", "What a MWh that is not served costs its consumers.",
			"`voll_per_mwh`. In a `standard` it sets the limit on LOLE, and in `capacity_need` it finds the capacity that costs least.", "standard", "planning.md#the-standard"},
		{"CONE, cost of new entry", "The yearly fixed cost of a new firm MW.", "`cone_per_mw_year` in a `standard`, and `cost_per_mw_year` in `capacity_need`.", "standard", "planning.md#the-standard"},
		{"PRM, IRM, planning reserve margin, reserve margin", "The capacity above the peak load, as a share of it, at which the standard is just met.",
			"`required_installed_margin` on installed capacity, and `required_margin` on accredited capacity. A system's `reserve_margin` is the one that it has, at nameplate.", "accreditation", "methods/accreditation.md#margins"},
		{"Perfect capacity, firm capacity, capacity shortfall", "Capacity that is there in every hour and never fails.",
			"`capacity_need` with no candidate finds how much of it meets the standard.", "capacity_need", "planning.md#what-must-be-added"},
		{"PLCC, peak load carrying capability", "The highest peak load at which a system meets a target.", "`peak_mw` of `load_carrying`.", "load_carrying", "methods/capacity-credit.md"},
		{"IRP, resource plan", "A utility's plan of what to build and retire, year by year.",
			"A `system` for each `planning_year`, then `outlook` and `capacity_need`.", "outlook", "guides/resource-plan.md"},
	}},
	{"What a resource is worth", []glossaryEntry{
		{"ELCC, effective load-carrying capability, capacity credit, capacity value", "The constant load that a resource lets the system add at the same risk.",
			"`elcc_mw` of `capacity_credit`, for a whole plant or fleet. For the next MW of every class, use `accreditation`.", "capacity_credit", "guides/accreditation.md"},
		{"Marginal ELCC, MRI, class rating, de-rating factor", "The EUE that a further MW of a class saves, over what a perfect MW would.", "`ratings` of `accreditation`.", "accreditation", "methods/accreditation.md"},
		{"DLOL, direct loss of load", "A class's mean output in the hours with a shortfall, for each MW of it.", "`direct` of `accreditation`.", "accreditation", "methods/accreditation.md"},
		{"EFC, equivalent firm capacity", "The perfect capacity that would lower the risk as much as a resource does.", "`efc_mw` of `capacity_credit`.", "capacity_credit", "methods/capacity-credit.md"},
		{"ICAP, installed capacity, nameplate", "A plant's full rating.", "`capacity_mw`, or `power_mw` for storage. Give these in full, since outages are modelled apart.", "system", "system.md"},
		{"UCAP, unforced capacity, accredited capacity", "The capacity that a resource is credited with: ICAP × (1 − EFORd), or ICAP times its class's rating.",
			"`accredited_mw` is the second. No stage gives the first.", "accreditation", "guides/accreditation.md"},
	}},
	{"The system", []glossaryEntry{
		{"FOR, EFOR, EFORd, forced outage rate", "The chance that a unit is on forced outage. EFOR counts deratings as their equivalent in full outages, and EFORd only the time in which the unit is needed.",
			"`forced_outage_rate`, as a share: 0.05 for 5%. Give EFORd if you have it. If you give `derated_mw` too, count full outages only.", "system", "system.md#outage-data"},
		{"MTTR, MTTF, mean time to repair", "The mean length of a forced outage, and of the time in service between two.", "`mttr_hours` and `mttf_hours`. `smcs` needs a repair time for all that can fail.", "system", "system.md#outage-data"},
		{"Planned outage, maintenance", "Time out of service by schedule.", "`planned_outage`, or `maintenance_weeks` with `schedule_maintenance`.", "system", "system.md#maintenance"},
		{"Storage, battery, BESS, pumped hydro", "A plant that takes energy from the grid and gives it back.",
			"A `storage` block. Its duration is `energy_mwh` over `power_mw`. The manual's \"stores\" are storage, reservoirs and all else that is limited in energy.", "system", "methods/storage.md"},
		{"State of charge, SOC", "The energy in storage, as a share of the most that it holds.", "`initial_soc`, `min_soc` and `max_soc`. `replay` shows it hour by hour.", "system", "methods/storage.md"},
		{"Round-trip efficiency, RTE", "The share of the energy drawn that storage gives back.", "`charge_efficiency` times `discharge_efficiency`. With one figure, give it as the first.", "system", "methods/storage.md"},
		{"Demand response, DR, DSR", "Load that may be dropped or put off without counting as unserved.", "A `demand_response` block. `payback_hours` makes it shift load.", "system", "methods/storage.md"},
		{"Hybrid, co-located, POI", "Plants that share one point of interconnection.", "A `connection` block.", "system", "methods/constraints.md#connections"},
		{"Operating reserve, FCR, FRR", "Capacity that is held back even while load is shed.", "A `reserve` block.", "system", "methods/constraints.md#reserves"},
		{"LFU, load forecast uncertainty", "The chance that a year's load is above or below its forecast.", "`load_uncertainty` blocks, or `load_forecast_error`.", "system", "methods/constraints.md#load-uncertainty"},
		{"Weather year, climate year, weather scenario", "One year of load, wind, sun and inflow that belong together.",
			"The years of a `series`, by their dates or a `year_column`. `weather_std_error` is the error that comes of having few.", "series", "series.md#weather-years"},
		{"Planning year, target year", "The future year whose fleet and load are studied.", "`planning_year`, with each asset's `first_year` and `last_year`.", "system", "system.md#planning-years"},
	}},
	{"Networks and methods", []glossaryEntry{
		{"Zone, bidding zone, region", "A part of the grid with no limits inside it.", "An `area`.", "system", "system.md#nodes"},
		{"NTC, transfer limit, interconnector, pipe and bubble", "The most that may flow between two zones.",
			"A `line` with `capacity_mw` and `reverse_capacity_mw`, or an `interface` over several, on `network = \"transport\"`.", "system", "methods/transport.md"},
		{"Flow-based, PTDF, RAM, import limit", "Linear limits on the zones' net positions.", "`constraint` blocks, with the PTDFs in `areas` and the RAM in `limit_mw`.", "system", "methods/constraints.md"},
		{"Curtailment sharing, loss sharing", "The rule for which zones bear a shortfall.", "`sharing`.", "smcs", "methods/transport.md#the-shortfall"},
		{"Copper plate, HL-I, generation adequacy", "A study in which power moves without limit.", "`network = \"copper_plate\"`.", "analytic", "methods/analytic.md"},
		{"Composite adequacy, HL-II", "A study of generation and transmission together.", "`network = \"dc\"` or `network = \"ac\"`.", "nsmcs", "methods/dc-network.md"},
		{"COPT, capacity outage probability table, convolution", "The exact distribution of the capacity on forced outage.", "`analytic`, whose table `outages` holds it.", "analytic", "methods/analytic.md"},
		{"Monte Carlo, sequential Monte Carlo, chronological simulation", "Simulating many years, hour by hour, with random outages.", "`smcs`. `nsmcs` draws single hours, in no order.", "smcs", "methods/monte-carlo.md"},
		{"Importance sampling, variance reduction", "Drawing shortfalls more often than they occur, and weighing them to make up for it.", "`eda`, or `sampling = \"focused\"` in `smcs`.", "eda", "methods/eda.md"},
		{"ERAA, PECD", "ENTSO-E's European Resource Adequacy Assessment, and the climate database behind it.", "`series` reads their files as they are published.", "series", "guides/europe.md"},
	}},
}
