// Package models holds the stage kinds that fit and transform weather and load.
package models

import "github.com/headroom-ra/headroom/stages/internal/page"

// Kinds is this package's page of the reference. Each kind's file adds to it from init.
var Kinds = page.Page{Group: "models"}
