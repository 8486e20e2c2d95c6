package hints

import "strings"

// aliases lists the headers of a store's losses in PyPSA, GenX and common use, which are read without a mapping.
var aliases = []synonym{
	{"charge_efficiency", "chargingefficiency efficiencystore effup efficiencycharge efficiencycharging chargeeff etacharge", ""},
	{"discharge_efficiency", "dischargingefficiency efficiencydispatch effdown efficiencydischarge efficiencydischarging dischargeeff etadischarge", ""},
	{"self_discharge_per_hour", "standingloss selfdisch", ""},
}

// synonym lists other tools' headers for a known column, the most likely first, as a [tabular.Heading]'s key or stem.
type synonym struct {
	name, headers string
	// conversion describes how to convert a related column, which must not be mapped directly.
	conversion string
}

// synonyms only suggest mappings. An unknown column of numbers is rejected whether or not it is listed here.
var synonyms = []synonym{
	{"count", "n quantity qty units nunits numunits numberofunits noofunits unitcount parallel numparallel circuits", ""},
	{"capacity_mw", "pmax pnom rating size installedcapacity nameplate mw netdependablecapacity ndc netcapacity netrating maxcap maxp existingcap ratedpower snom ntc ratea limit", ""},
	{"summer_capacity_mw", "summerrating summer", ""},
	{"winter_capacity_mw", "winterrating winter", ""},
	{"power_mw", "maximumdischargerate dischargepower pnom pmax maxp existingcapmw nameplatecapacity capacitymw mw", ""},
	{"charge_mw", "maximumchargerate chargepower chargingpower pumpcapacity", ""},
	{"energy_mwh", "energycapacity maxe enom emax existingcapmwh capacitymwh mwh gwh annualenergy", ""},
	{"energy_mwh", "maxhours duration", "put it, times the power, in a column energy_mwh"},
	{"charge_efficiency", "roundtripefficiency rte efficiency", ""},
	{"initial_soc", "soc socinitial initialstateofcharge", ""},
	{"peak_mw", "peakload peakdemand pset pmw load demand", ""},
	{"load_mw", "demand pd peakload", ""},
	{"forced_outage_rate", "eford efor for xeford weford outagerate forcedoutage unavailability", ""},
	{"forced_outage_rate", "availability eaf", complementHint},
	{"mttf_hours", "meantimetofailure", ""},
	{"mttf_hours", "mtbf meantimebetweenfailures", "it may include the repair time, so put the hours in service between failures in a column mttf_hours"},
	{"mttr_hours", "repairtime meantimetorepair outageduration", ""},
	{"failures_per_year", "failurerate lambda", ""},
	{"repairs_per_year", "repairrate mu", ""},
	{"first_year", "operatingyear buildyear yearbuilt commissioningyear commissioned onlineyear inserviceyear startyear effectiveyear cod", ""},
	{"last_year", "retirementyear plannedretirementyear retireyear retirement retires retirementdate decommissioningyear closureyear endyear", ""},
	{"year", "planningyear forecastyear studyyear", ""},
	{"x_pu", "reactance", ""},
	{"r_pu", "resistance", ""},
	{"bus", "node busid busname busno busnumber", ""},
	{"area", "zone region", ""},
	{"from", "frombus fromarea fbus bus0 startzone fromnode fromzone", ""},
	{"to", "tobus toarea tbus bus1 endzone tonode tozone", ""},
	{"unit", "name generator unitname", ""},
}

const complementHint = "it is the complement, so put 1 less each value in a column forced_outage_rate, without any planned outages"

// nameHeaders are the headers that identify assets, the most likely first.
var nameHeaders = strings.Fields("genname generatorname unitname resource resourcename genuid duid generator plantcode plantid utilitycode plantname plant station stationname " +
	"generatorid genid unitid unitcode unit unitno unitnumber genno busname busid busno busnumber bus node id")
