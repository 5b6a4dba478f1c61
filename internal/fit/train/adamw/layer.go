package adamw

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// denseShare is the share of its live rectangle above which a layer runs faster as a dense one.
const denseShare = 0.5

// layer is the part of a dense layer that is on the support. Only live sources and units
// have tiles. One more source, after the others, is always 1 and carries the biases.
type layer struct {
	plan.Link
	sources, units []int32
	first, end     int     // its entries among the support's
	cells          []int32 // each entry's place in the units × width matrix

	isDense bool
	matrix  []float32

	forward, backward kernel.Pattern
	values            []float32 // by unit
	reversed          []float32 // the weights by source
	origins           []int32   // of the reversed, among the values
}

func (l *layer) width() int { return len(l.sources) + 1 }

// parameter returns where x keeps the entry from a source to a unit, by their live numbers.
func (l *layer) parameter(source, unit int) (at int, ok bool) {
	if source == len(l.sources) {
		return l.Bias(int(l.units[unit]))
	}
	return l.Weight(int(l.sources[source]), int(l.units[unit])), true
}

// arrange appends the layer's parameters to the support's order. Its sources and units must be set.
func (l *layer) arrange(order []int, alive []bool, needsBackward bool) []int {
	l.first, l.cells = len(order), l.cells[:0]
	l.forward.Reset(len(l.units))
	for unit := range l.units {
		for source := range l.width() {
			if at, ok := l.parameter(source, unit); ok && alive[at] {
				order, l.cells = append(order, at), append(l.cells, int32(unit*l.width()+source))
				l.forward.Add(unit, source)
			}
		}
	}
	l.end = len(order)
	if l.isDense = float64(len(l.cells)) >= denseShare*float64(len(l.units)*l.width()); l.isDense {
		l.matrix = zeroed(l.matrix, len(l.units)*l.width())
	}
	l.origins = l.origins[:0]
	if needsBackward && !l.isDense {
		l.arrangeBackward()
	}
	return order
}

func (l *layer) arrangeBackward() {
	width := int32(l.width())
	for e, cell := range l.cells {
		if cell%width != width-1 {
			l.origins = append(l.origins, int32(e))
		}
	}
	slices.SortStableFunc(l.origins, func(a, b int32) int { return int(l.cells[a]%width - l.cells[b]%width) })
	l.backward.Reset(len(l.sources))
	for _, e := range l.origins {
		l.backward.Add(int(l.cells[e]%width), int(l.cells[e]/width))
	}
	l.reversed = zeroed(l.reversed, len(l.origins))
}

// isFull reports whether the values are the dense matrix already.
func (l *layer) isFull() bool { return len(l.cells) == len(l.units)*l.width() }

func (l *layer) moveTo(x []float32) {
	l.values = x[l.first:l.end]
	for k, e := range l.origins {
		l.reversed[k] = l.values[e]
	}
	if l.isDense && !l.isFull() {
		for e, cell := range l.cells {
			l.matrix[cell] = l.values[e]
		}
	}
}

func (l *layer) dense() []float32 {
	if l.isFull() {
		return l.values
	}
	return l.matrix
}

// apply computes the units from the sources, which end with the tile of ones.
func (l *layer) apply(units, sources []kernel.Tile) {
	if l.isDense {
		kernel.DenseProduct(units, l.dense(), l.width(), 1, sources)
	} else {
		kernel.SparseProduct(units, &l.forward, l.values, sources)
	}
	switch l.Activation {
	case ir.ReLU:
		kernel.Rectify(units)
	case ir.Tanh, ir.Sigmoid:
		l.squash().Apply(units)
	default:
	}
}

func (l *layer) squash() kernel.Squash {
	if l.Activation == ir.Tanh {
		return kernel.Squash{Floor: -1}
	}
	return kernel.Squash{}
}

// reverse takes the slopes of the units back through the activation, and on to the
// sources if it is given room for theirs.
func (l *layer) reverse(sourceSlopes, slopes, units []kernel.Tile) {
	switch l.Activation {
	case ir.ReLU:
		kernel.Gate(slopes, units)
	case ir.Tanh, ir.Sigmoid:
		l.squash().Reverse(slopes, units)
	default:
	}
	switch {
	case sourceSlopes == nil:
	case l.isDense:
		kernel.DenseProduct(sourceSlopes, l.dense(), 1, l.width(), slopes)
	default:
		kernel.SparseProduct(sourceSlopes, &l.backward, l.reversed, slopes)
	}
}
