package prune

import (
	"cmp"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Curvature is the inverse of a block-diagonal H, on the parameters that are still free to move.
// One cut uses it up.
type Curvature struct {
	inverse []float64 // the diagonal of H⁻¹, by parameter; 0 for a parameter that is held
	places  []place   // by parameter, or nil if H is diagonal

	isKronecker bool
}

// place is where a parameter is in a block of several. It is zero for one that is alone.
type place struct {
	*block
	at int
}

// block has the inverse first − updatesᵀ·updates, since holding a parameter is an update of rank one.
type block struct {
	parameters []int
	first      kernel.Matrix
	updates    []float64 // row after row
}

// Diagonal returns the curvature with this diagonal, which it overwrites. With it the surgeon is
// optimal brain damage, and moves no other weight.
func Diagonal(diagonal []float64) *Curvature {
	const floor = 1e-30 // so that weights with no curvature go by their sizes
	for i, h := range diagonal {
		if diagonal[i] = 1 / floor; h > floor {
			diagonal[i] = 1 / min(h, 1/floor)
		}
	}
	return &Curvature{inverse: diagonal}
}

// couple takes the upper triangle of H on some parameters, and overwrites it. If that is not
// positive definite in float64, they keep the diagonal.
func (c *Curvature) couple(parameters []int, h kernel.Matrix) {
	if !kernel.Cholesky(h) {
		return
	}
	root := kernel.NewMatrix(h.Rows, h.Rows)
	for k := range root.Rows {
		root.Row(k)[k] = 1
	}
	kernel.SolveTriangular(true, h, root)
	kernel.Syrk(true, 1, root, 0, h)
	kernel.MirrorUpper(h)
	if c.places == nil {
		c.places = make([]place, len(c.inverse))
	}
	b := &block{parameters: parameters, first: h}
	for k, i := range parameters {
		c.places[i], c.inverse[i] = place{b, k}, h.Row(k)[k]
	}
}

func (c *Curvature) placeOf(i int) place {
	if c.places == nil {
		return place{}
	}
	return c.places[i]
}

// cost returns twice what the loss rises by if some weights go, while some other parameters are held still.
// It is +Inf if one of the weights is held already.
func (c *Curvature) cost(x []float64, weights, still []int) (cost float64) {
	var coupled []move
	for _, i := range weights {
		switch {
		case x[i] == 0:
		case c.inverse[i] == 0:
			return math.Inf(1)
		case len(weights)+len(still) == 1 || c.placeOf(i).block == nil:
			cost += x[i] * x[i] / c.inverse[i]
		default:
			coupled = append(coupled, move{c.places[i], x[i]})
		}
	}
	for _, i := range still {
		if c.placeOf(i).block != nil && c.inverse[i] > 0 {
			coupled = append(coupled, move{c.places[i], 0})
		}
	}
	slices.SortStableFunc(coupled, func(a, b move) int { return cmp.Compare(a.parameters[0], b.parameters[0]) })
	for len(coupled) > 0 {
		n := 1
		for n < len(coupled) && coupled[n].block == coupled[0].block {
			n++
		}
		cost, coupled = cost+coupled[0].costOf(coupled[:n]), coupled[n:]
	}
	return cost
}

// move is how far a parameter has to go.
type move struct {
	place
	by float64
}

func (b *block) costOf(moves []move) float64 {
	n, all := len(moves), b.updatesSoFar()
	part, updates, values := kernel.NewMatrix(n, n), kernel.NewMatrix(n, all.Rows), make([]float64, n)
	for r, own := range moves {
		for s, other := range moves {
			part.Row(r)[s] = b.first.Row(own.at)[other.at]
		}
		for k := range all.Rows {
			updates.Row(r)[k] = all.Row(k)[own.at]
		}
		values[r] = own.by
	}
	if kernel.Syrk(false, -1, updates, 1, part); !kernel.Cholesky(part) {
		return math.MaxFloat64
	}
	solved := slices.Clone(values)
	kernel.SolveCholesky(part, solved)
	return kernel.Dot(values, solved)
}

func (b *block) updatesSoFar() kernel.Matrix {
	return kernel.View(b.updates, len(b.updates)/len(b.parameters), len(b.parameters))
}

// hold sets a parameter to a value for good. The others of its block move to make up for that.
func (c *Curvature) hold(x []float64, i int, value float64) {
	if p := c.placeOf(i); p.block != nil && c.inverse[i] > 0 {
		updates, column := p.updatesSoFar(), slices.Clone(p.first.Row(p.at))
		earlier := make([]float64, updates.Rows)
		for k := range earlier {
			earlier[k] = updates.Row(k)[p.at]
		}
		kernel.Gemv(true, -1, updates, earlier, 1, column)
		root, change := math.Sqrt(c.inverse[i]), value-x[i]
		for k, j := range p.parameters {
			if column[k] /= root; c.inverse[j] == 0 {
				continue
			}
			const rounding = 1e-14 // the share of an entry that a subtraction can leave at the least
			x[j], c.inverse[j] = x[j]+change/root*column[k], max(c.inverse[j]-column[k]*column[k], rounding*c.inverse[j])
		}
		p.updates = append(p.updates, column...)
	}
	x[i], c.inverse[i] = value, 0
}
