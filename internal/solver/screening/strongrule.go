package screening

import (
	"math"

	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// StrongRule is the sequential strong rule of Tibshirani and others. On a path, it hides the zero
// blocks that are unlikely to enter, so that a step costs nothing for them. Unlike gap-safe
// screening it can be wrong, so no verdict stands until [StrongRule.ShowViolators] finds nothing.
type StrongRule struct {
	whole      *prox.Penalty // nil unless blocks are hidden
	part       prox.Penalty
	shown      []bool  // for each block of the whole
	LowerBound float64 // on the optimum, for as long as the gap is only the part's

	// For each block, a quick test: a single weight stays at 0 if its gradient is below λ × its threshold.
	firsts     []int
	thresholds []float64 // 0 for a block that needs its term's own test

	kept []float64
}

// Hides reports whether any blocks are hidden.
func (c *StrongRule) Hides() bool { return c.whole != nil }

// Hide returns the penalty that the steps should see: a part of the whole, if that leaves out
// most of the parameters. It takes the solution for the last λ, and a lower bound on its
// objective. The rule assumes that a gradient changes no faster than λ does.
func (c *StrongRule) Hide(whole *prox.Penalty, x, gradient []float64, lastLambda, lastOptimum float64) *prox.Penalty {
	level, shown := min(2*whole.Lambda-lastLambda, whole.Lambda), len(whole.Free())
	if !(level > 0) {
		return whole
	}
	if c.thresholds == nil {
		c.findThresholds(whole)
	}
	for i, first := range c.firsts {
		held := math.Abs(gradient[first]) < level*c.thresholds[i] && x[first] == 0
		if c.shown[i] = !held && !whole.HoldsAtZero(&whole.Blocks[i], x, gradient, level); c.shown[i] {
			shown += whole.Blocks[i].End - whole.Blocks[i].Start
		}
	}
	if shown == 0 || 2*shown > len(whole.Columns) {
		return whole
	}
	// The optimum rises with λ, is concave in it, and is not negative.
	c.whole, c.LowerBound = whole, min(1, whole.Lambda/lastLambda)*max(0, lastOptimum)
	whole.SelectInto(&c.part, c.shown)
	return &c.part
}

func (c *StrongRule) findThresholds(whole *prox.Penalty) {
	const inside = 1 - 4*linalg.Epsilon // leaves what rounding could decide to the term's own test
	c.firsts, c.thresholds, c.shown = make([]int, len(whole.Blocks)), make([]float64, len(whole.Blocks)), make([]bool, len(whole.Blocks))
	for i := range whole.Blocks {
		b := &whole.Blocks[i]
		c.firsts[i], c.thresholds[i] = whole.Columns[b.Start], inside*b.Factor
	}
}

// ShowViolators adds to the part the hidden blocks at which a dual point is infeasible, and
// reports whether there were any. If not, that point's gap holds for all blocks. It takes Jᵀθ
// on all parameters, and copies that to the hidden entries of the gradient, for the next Hide.
func (c *StrongRule) ShowViolators(x, gradient, dualGradient []float64) (found bool) {
	whole := c.whole
	for i, first := range c.firsts {
		held := math.Abs(dualGradient[first]) < whole.Lambda*c.thresholds[i]
		if !held && !c.shown[i] && !whole.HoldsAtZero(&whole.Blocks[i], x, dualGradient, whole.Lambda) {
			c.shown[i], found = true, true
		}
	}
	linalg.Resize(len(c.part.Columns), &c.kept)
	linalg.Gather(c.kept, gradient, c.part.Columns)
	copy(gradient, dualGradient)
	linalg.Scatter(gradient, c.kept, c.part.Columns)
	if found {
		whole.SelectInto(&c.part, c.shown)
	}
	return found
}

// Drop ends the hiding, and returns the whole penalty. Its blocks' strengths are out of date.
func (c *StrongRule) Drop() (whole *prox.Penalty) {
	whole, c.whole = c.whole, nil
	return whole
}
