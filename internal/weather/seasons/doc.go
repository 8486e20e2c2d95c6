// Package seasons finds a record's seasons by clustering its monthly means, as
// in Amarasinghe, Abeygunawardane and Singh, "Kernel Density Estimation Based
// Time-Dependent Approach for Analyzing the Impact of Increasing Renewables on
// Generation System Adequacy" (IEEE Access 8, 2020).
package seasons
