package prox

import (
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/penalties"
)

// ConjugateGap returns the largest scale, up to 1, at which c = scale·gradient keeps g*(−c)
// finite, and g(x) + g*(−c) + cᵀx there. Of the bounds, g keeps only those that hold a weight
// against the gradient: that lowers the optimum, so the gap stays valid. A weight that has only
// bounds must be so held, or have no gradient.
func (p *Penalty) ConjugateGap(x, gradient []float64) (scale, gap float64) {
	linalg.Gather(p.packed, x, p.Columns)
	linalg.Gather(p.spare, gradient, p.Columns)
	overshoot := 1.0
	for i := range p.Blocks {
		b := &p.Blocks[i]
		if b.Factor > 0 {
			if size := math.Abs(p.spare[b.Start]); !(size < b.Factor*b.Strength) {
				overshoot = max(overshoot, size/b.Factor/b.Strength)
			}
		} else if norm, ok := b.within().(penalties.Norm); ok && !b.Blocked(p.packed[b.Start], -p.spare[b.Start]) {
			overshoot = max(overshoot, norm.DualNorm(b.Of(p.spare))/b.Strength)
		}
	}
	kernel.Affine(p.spare, 1/overshoot, p.spare, 0)
	for i := range p.Blocks {
		b := &p.Blocks[i]
		if weight := p.packed[b.Start]; b.Factor > 0 {
			gap += math.Abs(b.Strength*(b.Factor*math.Abs(weight)) + p.spare[b.Start]*weight)
			continue
		}
		x, c := b.Of(p.packed), b.Of(p.spare)
		if b.Bounded != nil && b.Term.Distance(x, c, b.Strength) == 0 {
			continue
		}
		switch term := b.within().(type) {
		case penalties.Norm:
			slack := b.Strength * term.Value(x)
			for k := range x {
				slack += c[k] * x[k]
			}
			gap += math.Abs(slack)
		case penalties.Conjugate:
			for k := range c {
				c[k] = -c[k]
			}
			gap += term.ConjugateGap(x, c, b.Strength)
		}
	}
	return 1 / overshoot, gap
}
