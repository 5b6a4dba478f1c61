package tune

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/penalties"
)

// budgetLinear goes down from λmax to the edge of a budget. There the penalty that selects
// also shrinks, so it goes on to fit the selected weights with less of it, and for the default
// penalty does it all again with reweighting. Each fold selects for itself, so that its score
// includes the luck of selecting.
func budgetLinear(ctx context.Context, p *problem.Problem, solver Solver, o Options) (*Outcome, error) {
	top, unbounded, err := pathTop(ctx, p, solver, o)
	if err != nil {
		return nil, err
	}
	if unbounded != nil {
		return nil, fmt.Errorf("lambda cannot limit what this penalty keeps: %w", unbounded)
	}
	empty := *p
	empty.Start = slices.Clone(p.Start)
	clear(empty.Start[:p.Layout.Weights])
	s, err := newSearch(ctx, &empty, solver, o)
	if err != nil {
		return nil, err
	}
	b := linearBudget{search: s, budget: o.Budget, empty: empty.Start}
	exceeded, err := b.descend(ctx, geometric(top, tallDepth, longestSearch))
	full := len(s.found)
	if !exceeded { // so the end of the path is as near as it gets
		full = max(0, full-1)
	}
	if err == nil && exceeded {
		err = b.spend(ctx, p.Penalty)
	}
	if err == nil && exceeded && !o.OwnPenalty && len(s.folds) > 0 {
		err = b.spendReweighted(ctx, p.Penalty, o.Settings.Tolerance)
	}
	switch {
	case failed(err):
		return nil, err
	case len(s.found) == 0:
		return nil, prune.ErrOverBudget
	}
	return s.outcome(o.Validation, full), nil
}

// linearBudget is the search for a linear model within a budget.
type linearBudget struct {
	*search
	budget problem.Budget
	empty  []float64 // a start with no weights
}

func (b linearBudget) admits(s Solution) bool { return b.budget.Admits(b.layout.Size(s.Result.X)) }

// descend follows the path for as long as the lead keeps to the budget, and reports whether it then
// exceeded it. Each continuation's anchor is its last solution within the budget, or else its first.
func (b linearBudget) descend(ctx context.Context, lambdas []float64) (exceeded bool, err error) {
	for _, lambda := range lambdas {
		added, err := b.try(ctx, func(ctx context.Context, c *continuation) (Solution, error) {
			reached, err := c.fit(ctx, lambda)
			if err == nil && (c.anchor.Result == nil || b.admits(reached)) {
				c.anchor = reached
			}
			return reached, err
		})
		if err != nil {
			return false, err
		}
		if !b.admits(added.solution) {
			b.dropLast()
			return true, nil
		}
		if hasTurned(b.found.losses()) && (len(b.found) >= pathLength || b.found.isClearlyWorse(len(b.found)-1)) {
			break
		}
	}
	return false, nil
}

// spend adds the model at the edge of the budget, and its refits.
func (b linearBudget) spend(ctx context.Context, penalty penalties.Penalty) error {
	_, err := b.try(ctx, func(ctx context.Context, c *continuation) (Solution, error) {
		if err := bisect(ctx, c, penalty, b.layout, b.budget, b.empty); err != nil {
			return Solution{}, err
		}
		return c.refitIfAsked(ctx, c.anchor)
	})
	if err != nil || b.lead.refits || len(b.folds) == 0 {
		return err
	}
	return b.relax(ctx, penalty)
}

// spendReweighted is spend under the logarithmic penalty, which hardly shrinks weights of
// the size that the plain one selected. What they leave unexplained then decides who enters.
func (b linearBudget) spendReweighted(ctx context.Context, plain penalties.Penalty, tolerance float64) error {
	const (
		bend    = 4 // ε is the selected weights' mean size over this, so that they lie beyond the bend
		backOff = 3 // raises λ, so that the doubtful weights leave and compete afresh
	)
	selected := b.lead.anchor.Result
	if selected.Nonzeros == 0 {
		return nil
	}
	typical := floats.Norm(selected.X[:b.layout.Weights], 1) / float64(selected.Nonzeros)
	for _, c := range b.all() {
		c.anchor.Lambda *= backOff
		c.settings.Tolerance = tolerance // which now bounds the KKT residual, and not a gap
	}
	first := len(b.found)
	err := b.spend(ctx, penalties.Log{Penalty: plain, Epsilon: typical / bend})
	for i := range b.found[first:] {
		b.found[first+i].point.Reweighted = true
	}
	return err
}

// relax is the relaxed lasso: it fits the weights that each anchor has selected under less and
// less of the penalty, for as long as that predicts better.
func (b linearBudget) relax(ctx context.Context, penalty penalties.Penalty) error {
	const (
		mostSteps, factor = 6, 3  // which leave about a thousandth of the shrinkage
		slight            = 0.999 // a smaller gain in the validation loss ends it
	)
	for _, c := range b.all() {
		c.restart(prune.OnSupport(penalty, c.anchor.Result.X), c.anchor.Result.X)
	}
	for step := 1; step <= mostSteps; step++ {
		added, err := b.try(ctx, func(ctx context.Context, c *continuation) (Solution, error) {
			return c.solve(ctx, c.anchor.Lambda/math.Pow(factor, float64(step)))
		})
		if err != nil {
			return err
		}
		if !b.admits(added.solution) { // zeros within a block have filled in
			b.dropLast()
			break
		}
		added.point.Refit, added.solution.Selection = true, b.lead.anchor.Result
		if values, last := b.found.losses(), len(b.found)-1; values[last] >= slight*values[last-1] {
			break
		}
	}
	return nil
}
