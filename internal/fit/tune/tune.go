// Package tune chooses λ and a model's size by the loss on rows that are held out.
//
// It has two searches. [Search] serves exact steps: it follows a path of λ by continuation, in each
// fold of a cross-validation or on one holdout. AdamW trains afresh for each of a few trials, which
// [FirstTrial] and [NextTrial] give it.
package tune

import (
	"context"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
)

// Search returns the model that validation or a budget selects. The problem has a penalty. If the
// context ends, that is the best model so far, and it keeps to the budget.
func Search(ctx context.Context, p *problem.Problem, solver Solver, o Options) (*Outcome, error) {
	switch {
	case !p.Graph.Linear():
		return searchNet(ctx, p, solver, o)
	case o.HasBudget():
		return budgetLinear(ctx, p, solver, o)
	}
	return validateLinear(ctx, p, solver, o)
}

// WholePath returns the model at each λ of a path, from the largest to the smallest.
func WholePath(ctx context.Context, p *problem.Problem, solver Solver, o Options) ([]Solution, error) {
	c := newContinuation(solver, p.Problem, o)
	if !p.Graph.Linear() {
		path := newNetPath(p, o.Seed)
		if err := path.warmUp(ctx, c); err != nil {
			return nil, err
		}
		solutions, err := follow(ctx, c, path.lambdas(), func(s Solution) bool { return p.Lambdas == nil && s.Result.Nonzeros == 0 })
		slices.Reverse(solutions)
		return solutions, err
	}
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
