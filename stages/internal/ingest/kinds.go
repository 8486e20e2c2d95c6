// Package ingest holds the stage kinds that read files: tables, series and other tools' systems.
package ingest

import "github.com/headroom-ra/headroom/stages/internal/page"

// Kinds is this package's page of the reference. Each kind's file adds to it from init.
var Kinds = page.Page{Group: "ingestion"}
