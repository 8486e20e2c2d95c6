package chart

import (
	"cmp"
	"slices"

	"github.com/headroom-ra/headroom/internal/support/slicesx"
)

// Graph draws boxes in columns from left to right, with an arrow from each to those that need it.
type Graph struct{ Boxes []Box }

// Box is a node of a [Graph].
type Box struct {
	Title, Subtitle string
	Colour          int
	// Needs holds the indices of the earlier boxes that this one depends on.
	Needs []int
}

// slot is a node of the layered layout: a box, or a dummy node for edges that cross a column.
type slot struct {
	box           *Box
	column        int
	before, after []*slot
	y             float64
}

const (
	boxHeight   = 38
	boxPadding  = 9
	boxMaxWidth = 170
	columnGap   = 38
)

func (s *slot) height() float64 {
	if s.box == nil {
		return 10
	}
	return boxHeight + 12
}

// assignColumns puts each box right of its dependencies, and directly left of its first dependant.
func (f Graph) assignColumns() (columns [][]*slot) {
	boxes := make([]*slot, len(f.Boxes))
	for i := range f.Boxes {
		boxes[i] = &slot{box: &f.Boxes[i]}
		for _, need := range f.Boxes[i].Needs {
			boxes[i].column = max(boxes[i].column, boxes[need].column+1)
		}
	}
	firstUse := map[int]int{}
	for i, s := range slices.Backward(boxes) {
		if column, used := firstUse[i]; used {
			s.column = column - 1
		}
		for _, need := range s.box.Needs {
			if column, used := firstUse[need]; !used || s.column < column {
				firstUse[need] = s.column
			}
		}
	}
	addToColumn := func(s *slot) {
		for len(columns) <= s.column {
			columns = append(columns, nil)
		}
		columns[s.column] = append(columns[s.column], s)
	}
	link := func(from, to *slot) { from.after, to.before = append(from.after, to), append(to.before, from) }
	dummyAfter := map[*slot]*slot{} // edges from one box share dummy nodes
	for _, s := range boxes {
		addToColumn(s)
		for _, need := range s.box.Needs {
			from := boxes[need]
			for ; from.column+1 < s.column; from = dummyAfter[from] {
				if dummyAfter[from] == nil {
					dummyAfter[from] = &slot{column: from.column + 1}
					addToColumn(dummyAfter[from])
					link(from, dummyAfter[from])
				}
			}
			link(from, s)
		}
	}
	return columns
}

// arrangeColumns moves each slot towards the mean y of its neighbours, in alternating sweeps (Sugiyama, Tagawa and
// Toda's barycentre method).
func arrangeColumns(columns [][]*slot) {
	for _, column := range columns {
		removeOverlaps(column)
	}
	for range 4 {
		for _, column := range slices.Backward(columns) {
			moveToBarycentres(column, func(s *slot) []*slot { return s.after })
		}
		for _, column := range columns {
			moveToBarycentres(column, func(s *slot) []*slot { return s.before })
		}
	}
}

func moveToBarycentres(column []*slot, neighbours func(*slot) []*slot) {
	for _, s := range column {
		if near := neighbours(s); len(near) > 0 {
			s.y = roundToTenth(slicesx.Sum(near, func(n *slot) float64 { return n.y }) / float64(len(near)))
		}
	}
	slices.SortStableFunc(column, func(a, b *slot) int { return cmp.Compare(a.y, b.y) })
	removeOverlaps(column)
}

// removeOverlaps separates overlapping slots, preserving their mean y.
func removeOverlaps(column []*slot) {
	var moved float64
	for i := 1; i < len(column); i++ {
		above, s := column[i-1], column[i]
		push := max(0, above.y+(above.height()+s.height())/2-s.y)
		s.y, moved = s.y+push, moved+push
	}
	for _, s := range column {
		s.y -= moved / float64(len(column))
	}
}

func (f Graph) draw(p *Picture) {
	if len(f.Boxes) == 0 {
		return
	}
	columns := f.assignColumns()
	arrangeColumns(columns)
	all := slices.Concat(columns...)
	highest := slices.MinFunc(all, func(a, b *slot) int { return cmp.Compare(a.y, b.y) }).y
	shift := p.Height + boxHeight/2 + 1 - highest
	for _, s := range all {
		s.y += shift
		p.Height = max(p.Height, s.y+boxHeight/2+1)
	}
	left := 1.0
	for _, column := range columns {
		var width float64
		for _, s := range column {
			if s.box != nil {
				width = max(width, boldWidthRatio*textWidth(s.box.Title, textSize), textWidth(s.box.Subtitle, textSize-1))
			}
		}
		right := left + min(width, boxMaxWidth) + 2*boxPadding
		for _, s := range column {
			s.draw(p, left, right)
		}
		left = right + columnGap
	}
	p.Width = max(p.Width, left-columnGap+1)
}

func (s *slot) draw(p *Picture, left, right float64) {
	const head = 3.0
	for _, next := range s.after {
		x := right + columnGap
		if next.box != nil {
			x -= 1.7 * head
			p.addShape(style{fill: frameColour}, newTriangle(xy{x, next.y}, xy{x: 1}, head))
		}
		p.addShape(style{stroke: frameColour, width: 1.2, curved: true}, []xy{{right, s.y}, {(right + x) / 2, s.y}, {(right + x) / 2, next.y}, {x, next.y}})
	}
	if s.box == nil {
		p.drawLine(frameColour, 1.2, xy{left, s.y}, xy{right, s.y})
		return
	}
	colour, centre := palette[s.box.Colour%len(palette)], (left+right)/2
	p.addShape(style{fill: tintColour(colour, 0.1), stroke: tintColour(colour, 0.7), width: 1}, newRectangle(left, s.y-boxHeight/2, right, s.y+boxHeight/2))
	p.addLabel(label{text: elideMiddle(s.box.Title, textSize, boxMaxWidth/boldWidthRatio), at: xy{centre, s.y - 2}, size: textSize, colour: textColour, anchor: middle, bold: true})
	p.addLabel(label{text: elideMiddle(s.box.Subtitle, textSize-1, boxMaxWidth), at: xy{centre, s.y + 12}, size: textSize - 1, colour: mutedColour, anchor: middle})
}
