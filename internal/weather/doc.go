// Package weather holds the types and functions shared by the models of wind, solar and load: records with calendar
// times, their division into seasons and hours of the day, and densities that can be discretised into a [grid.Model].
//
// Its subpackages fit the models. Package timeseries reads records, and the simulation packages sample from models.
package weather
