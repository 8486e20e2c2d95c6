// Package transport evaluates states of a system of areas, between which power can take any path with free capacity.
//
// The minimum shortfall follows from a maximum flow from the areas with a surplus to those with a deficit. [Sharing]
// determines its unique allocation to areas. The DC and AC networks model flows that obey Kirchhoff's voltage law.
package transport
