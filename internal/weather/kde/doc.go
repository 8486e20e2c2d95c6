// Package kde fits a kernel density to each season and hour of a record, as in
// Amarasinghe, Abeygunawardane and Singh, "Kernel Density Estimation Based
// Time-Dependent Approach for Analyzing the Impact of Increasing Renewables on
// Generation System Adequacy" (IEEE Access 8, 2020).
//
// Beyond the paper, it keeps the point masses at no output and at full output,
// reflects at the bounds, and can match each month's moments. Finding
// the seasons is left to package seasons.
package kde
