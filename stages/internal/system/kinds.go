// Package system holds the stage kinds that describe a power system.
package system

import "github.com/headroom-ra/headroom/stages/internal/page"

// Kinds is this package's page of the reference. Each kind's file adds to it from init.
var Kinds = page.Page{Group: "system"}
