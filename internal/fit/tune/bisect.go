package tune

import (
	"context"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/penalties"
)

const (
	mostBisections = 60    // bounds the work where no λ meets the budget
	bracketFactor  = 1.3   // by which λ moves until the budget is bracketed; small, so that warm starts are near
	narrowBracket  = 1.001 // weights that enter within this ratio of λ are taken to enter together
)

// bisect moves a linear model's anchor to a λ that spends the budget, or else to the least that
// keeps to it. It passes over groups that are too large for the room that is left. The point
// empty has no weights.
func bisect(ctx context.Context, c *continuation, penalty penalties.Penalty, layout problem.Layout, budget problem.Budget, empty []float64) error {
	blocks, err := penalty.Blocks(layout.Weights)
	if err != nil {
		return err
	}
	allowed := slices.Repeat([]float64{1}, layout.Weights)
	penalty = prune.OnSupport(penalty, allowed)
	c.restart(penalty, c.anchor.Penalized().X)
	lambda, within, beyond := c.anchor.Lambda, math.Inf(1), 0.0 // the last two are the bracket
	for range mostBisections {
		reached, err := c.solve(ctx, lambda)
		if err != nil {
			return err
		}
		size := layout.Size(reached.Result.X)
		if budget.Admits(size) {
			c.anchor, within = reached, lambda
		} else if beyond = lambda; math.IsInf(within, 1) {
			c.restart(penalty, empty) // a weight that is tiny could outlast any λ
		} else {
			if budget.Weights > 0 && forbidLarge(allowed, blocks, c.anchor.Result.X, reached.Result.X, budget.Weights-c.anchor.Result.Nonzeros) {
				beyond = 0
			}
			c.restart(penalty, c.anchor.Result.X) // a reweighted path does not come back the way it went
		}
		switch {
		case reached.Canceled() || within == lambda && budget.IsSpentBy(size) || within <= narrowBracket*beyond:
			return nil
		case beyond == 0:
			lambda = within / bracketFactor
		case math.IsInf(within, 1):
			lambda *= bracketFactor
		default:
			lambda = math.Sqrt(within) * math.Sqrt(beyond)
		}
	}
	if math.IsInf(within, 1) {
		return prune.ErrOverBudget
	}
	return nil
}

// forbidLarge clears in allowed each block that entered between two points with more
// weights than there was room for. It reports whether there was any.
func forbidLarge(allowed []float64, blocks []penalties.Block, before, after []float64, room int) (found bool) {
	for _, block := range blocks {
		if problem.Nonzeros(before, block.Weights) == 0 && problem.Nonzeros(after, block.Weights) > room {
			found = true
			for _, i := range block.Weights {
				allowed[i] = 0
			}
		}
	}
	return found
}
