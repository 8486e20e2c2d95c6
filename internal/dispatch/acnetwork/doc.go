// Package acnetwork evaluates states with an AC power flow, to find the load shed because of reactive power shortage.
//
// The stepwise remedies follow Heshmati and Najafi, "Wind farm incorporation in reliability assessment of power
// systems from the viewpoint of reactive power management", 2020. They shed in two stages: first for active power (the
// DC network's curtailment plus the losses), then for low voltage. They do not redispatch units, and only the DC
// network enforces ratings.
//
// The optimal remedy minimises shedding over all dispatches with package opf, switching shunts and tripping buses
// where necessary. It also handles the states on which a stepwise remedy fails.
package acnetwork
