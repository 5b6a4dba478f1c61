package features

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/slice"
)

// Lower returns some factors as nodes on a row in the set's Units. Each is still to be divided by its span, which
// the weights that read it can do: the graph then holds no numbers but the knots.
func (s *Set) Lower(row *ir.Value, factors []Factor) (values *ir.Value, spans []float64) {
	var ramps, categories, matches batch
	for place, f := range factors {
		spans = append(spans, s.span(f))
		switch v := &s.Variables[f.Variable]; {
		case v.Knots != nil:
			ramps.add(place, f, source{v.column, v.part, v.Straightened, v.origin})
		case v.Levels[f.Low].isCategory:
			categories.add(place, f, source{column: v.Levels[f.Low].column})
		default:
			matches.add(place, f, source{column: v.Levels[f.Low].column, part: v.part})
		}
	}
	var all pieces
	if x := ramps.read(row, s.Units.Scale); x != nil {
		low := ramps.constant(func(f Factor) float64 { return s.Variables[f.Variable].Knots[f.Low] })
		negatedHigh := ramps.constant(func(f Factor) float64 { return -s.Variables[f.Variable].Knots[f.High] })
		clamped := ir.Binary(ir.Max, ir.Neg(ir.Binary(ir.Max, ir.Neg(x), negatedHigh)), low)
		all.add(ir.Binary(ir.Sub, clamped, ramps.constant(s.foot)), ramps.places)
	}
	// A flipped level is x − 1, with the span −1.
	addLevels := func(x *ir.Value, b batch) {
		all.add(ir.Binary(ir.Sub, x, b.constant(func(f Factor) float64 { return ir.Indicator(f.Flipped) })), b.places)
		for k, f := range b.factors {
			if f.Flipped {
				spans[b.places[k]] = -1
			}
		}
	}
	if x := categories.read(row, s.Units.Scale); x != nil {
		addLevels(x, categories)
	}
	if x := matches.read(row, s.Units.Scale); x != nil {
		addLevels(ir.Binary(ir.Equal, x, matches.constant(func(f Factor) float64 { return s.Variables[f.Variable].Levels[f.Low].value })), matches)
	}
	return all.join(len(factors)), spans
}

// source says how a variable is made from a prepared row.
type source struct {
	column       int
	part         *part
	straightened bool
	origin       float64
}

// batch is factors that take the same nodes, and their places among all.
type batch struct {
	places  []int
	factors []Factor
	sources []source
}

func (b *batch) add(place int, f Factor, from source) {
	b.places, b.factors, b.sources = append(b.places, place), append(b.factors, f), append(b.sources, from)
}

func (b *batch) constant(of func(Factor) float64) *ir.Value {
	numbers := make([]float64, len(b.factors))
	for k, f := range b.factors {
		numbers[k] = of(f)
	}
	return ir.Constant(numbers)
}

// read returns the variable of each factor, or nil if there are none. It computes each variable once.
func (b *batch) read(row *ir.Value, scales []float64) *ir.Value {
	if b.factors == nil {
		return nil
	}
	var distinct []source
	places := make([]int, len(b.sources))
	for k, from := range b.sources {
		if places[k] = slices.Index(distinct, from); places[k] < 0 {
			places[k], distinct = len(distinct), append(distinct, from)
		}
	}
	var all pieces
	for _, kind := range distinctKinds(distinct) {
		var own, columns []int
		var origins []float64
		for k, from := range distinct {
			if from.kind() == kind {
				own, columns, origins = append(own, k), append(columns, from.column), append(origins, from.origin)
			}
		}
		x := ir.Gather(row, columns)
		if kind.part != nil {
			x = kind.part.of(ir.Binary(ir.Mul, x, ir.Constant(slice.Gather(scales, columns, 1))))
		} else if kind.straightened {
			x = straighten(x, origins)
		}
		all.add(x, own)
	}
	return ir.Gather(all.join(len(distinct)), places)
}

// kind is what decides a source's nodes.
func (s source) kind() source { return source{part: s.part, straightened: s.straightened} }

func distinctKinds(sources []source) (kinds []source) {
	for _, from := range sources {
		if !slices.Contains(kinds, from.kind()) {
			kinds = append(kinds, from.kind())
		}
	}
	return kinds
}

// pieces are the parts of one value.
type pieces struct {
	values []*ir.Value
	places [][]int
}

func (p *pieces) add(value *ir.Value, places []int) {
	p.values, p.places = append(p.values, value), append(p.places, places)
}

func (p *pieces) join(size int) *ir.Value { return ir.Scatter(size, p.values, p.places) }
