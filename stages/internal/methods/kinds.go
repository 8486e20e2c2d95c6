// Package methods defines the stage kinds that compute a system's reliability indices, and the code that they share
// with package studies.
package methods

import "github.com/headroom-ra/headroom/stages/internal/page"

// Kinds lists this package's stage kinds. Each kind's file registers it in init.
var Kinds = page.Page{Group: "methods"}
