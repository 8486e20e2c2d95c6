// Package page groups the stage kinds that share a page of the reference.
package page

import "github.com/headroom-ra/headroom/pipeline"

// Page lists the stage kinds of one reference page. Group is the page's name.
type Page struct {
	Group string
	List  []*pipeline.Kind
}

// Add creates a kind from spec, in the group of p, and appends it to p.List.
func Add[S any](p *Page, spec pipeline.Spec[S]) {
	spec.Group = p.Group
	p.List = append(p.List, pipeline.NewKind(spec))
}
