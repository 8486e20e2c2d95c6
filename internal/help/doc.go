// Package help documents the stage kinds of a registry and the field's terms, as
// text for "headroom help" and as the Markdown pages of docs/reference.
package help

import "github.com/headroom-ra/headroom/pipeline"

// Manual documents the kinds in Registry.
type Manual struct{ Registry *pipeline.Registry }
