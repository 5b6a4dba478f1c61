package subproblem

import (
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// coordinates is what coordinate descent on a separable subproblem needs, however it holds B.
type coordinates struct {
	*Problem
	z, v   []float64 // the iterate, and the argument of the prox that gave each entry
	pivots []float64 // the diagonal of B + D
	gained float64   // a lower bound on what the moves of this sweep have gained
}

// begin starts at z = x.
func (c *coordinates) begin(z []float64) {
	linalg.Resize(len(z), &c.v, &c.pivots)
	kernel.Add(c.pivots, c.Diagonal, c.Metric)
	c.z = z
	copy(z, c.X)
}

// minimiseAlong minimises q along entry k, given that entry of Bs, and returns how far it moved.
func (c *coordinates) minimiseAlong(k int, curved float64) (move float64) {
	from, pivot := c.z[k], c.pivots[k]
	c.v[k] = from - (c.Gradient[k]+curved+c.Metric[k]*(from-c.X[k]))/pivot
	if k >= c.Penalised {
		c.z[k] = c.v[k]
	} else if b := &c.Blocks[k]; b.Factor == 0 {
		b.Term.Prox(c.z[k:k+1], c.v[k:k+1], b.Strength/pivot)
	} else if threshold := b.Strength / pivot * b.Factor; math.Abs(c.v[k]) <= threshold {
		c.z[k] = 0
	} else {
		c.z[k] = c.v[k] - math.Copysign(threshold, c.v[k])
	}
	move = c.z[k] - from
	c.gained += pivot * move * move / 2
	return move
}

// smoothRange returns how far entry k can go from where it is without meeting a kink or a bound.
func (c *coordinates) smoothRange(k int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if k >= c.Penalised {
		return lower, upper
	}
	b := &c.Blocks[k]
	if b.Bounded != nil {
		lower, upper = b.Bounded.Bounds()
	}
	switch {
	case !c.KinksAtZero(b):
	case c.z[k] > 0:
		lower = max(lower, 0)
	default:
		upper = min(upper, 0)
	}
	return lower, upper
}
