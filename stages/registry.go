// Package stages registers headroom's built-in stage kinds. Each kind decodes its settings, calls a kernel and builds
// its tables. The kinds are defined under internal/, in one package for each page of the reference.
package stages

import (
	"slices"

	"github.com/headroom-ra/headroom/pipeline"
	"github.com/headroom-ra/headroom/stages/internal/ingest"
	"github.com/headroom-ra/headroom/stages/internal/methods"
	"github.com/headroom-ra/headroom/stages/internal/models"
	"github.com/headroom-ra/headroom/stages/internal/studies"
	"github.com/headroom-ra/headroom/stages/internal/system"
)

// Registry returns a new registry of the built-in kinds, to which a program may add its own.
func Registry() *pipeline.Registry {
	var r pipeline.Registry
	r.Register(slices.Concat(ingest.Kinds.List, models.Kinds.List, system.Kinds.List, methods.Kinds.List, studies.Kinds.List)...)
	return &r
}
