// Package studies defines the planning stage kinds, which run the reliability methods or evaluate their results.
package studies

import "github.com/headroom-ra/headroom/stages/internal/page"

// Kinds lists this package's stage kinds. Each kind's file registers it in init.
var Kinds = page.Page{Group: "studies"}
