// Package tune chooses λ and a model's size by the loss on rows that are held out.
//
// A search makes the same moves on all rows and in each fold of a cross-validation or a holdout, and
// scores where they lead. A linear model's moves follow a path down from λmax. A net's start from one that
// is trained, by either engine, and change its λ or prune it further.
package tune

import (
	"context"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
)

// SearchLinear returns the model that validation or a budget selects. The problem has a penalty. If the
// context ends, that is the best model so far, and it keeps to the budget.
func SearchLinear(ctx context.Context, p *problem.Problem, solver Solver, o Options) (*Outcome, error) {
	if o.HasBudget() {
		return budgetLinear(ctx, p, solver, o)
	}
	return validateLinear(ctx, p, solver, o)
}

// NetPath returns the net at each λ of a path, from the largest to the smallest. Zero weights are
// stationary at every λ and never come back, so it starts from a net at the least λ, and doubles that.
func NetPath(ctx context.Context, p *problem.Problem, solver Solver, first Solution, o Options) ([]Solution, error) {
	const mostDoublings = 80 // 24 powers of ten, since the least λ follows the residual
	lambdas := slices.Clone(p.Lambdas)
	slices.Reverse(lambdas)
	for lambda := first.Lambda; p.Lambdas == nil && len(lambdas) < mostDoublings; lambda *= 2 {
		lambdas = append(lambdas, lambda)
	}
	c := newContinuation(solver, p.Problem, o)
	c.restart(p.Penalty, first.Penalized().X)
	solutions, err := follow(ctx, c, lambdas, func(s Solution) bool { return p.Lambdas == nil && s.Result.Nonzeros == 0 })
	slices.Reverse(solutions)
	return solutions, err
}

// LinearPath returns the model at each λ of a path, from the largest to the smallest.
func LinearPath(ctx context.Context, p *problem.Problem, solver Solver, o Options) ([]Solution, error) {
	c := newContinuation(solver, p.Problem, o)
	if p.Lambdas != nil {
		return follow(ctx, c, p.Lambdas, func(Solution) bool { return false })
	}
	top, unbounded, err := pathTop(ctx, p, solver, o)
	if err != nil {
		return nil, err
	}
	depth := tallDepth
	if p.Rows < p.Layout.Columns && unbounded == nil {
		depth = wideDepth
	}
	const unexplained = 1e-3 // of the constant's loss; below it, a smaller λ has nothing left to fit
	enough := unexplained * p.ConstantLoss()
	return follow(ctx, c, geometric(top, depth, pathLength), func(s Solution) bool { return s.Penalized().Loss < enough })
}

func follow(ctx context.Context, c *continuation, lambdas []float64, isLast func(Solution) bool) (solutions []Solution, err error) {
	for _, lambda := range lambdas {
		s, err := c.fit(ctx, lambda)
		if err != nil {
			return nil, err
		}
		if solutions = append(solutions, s); s.Canceled() || isLast(s) {
			break
		}
	}
	return solutions, nil
}
