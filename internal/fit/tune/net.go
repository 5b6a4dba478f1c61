package tune

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
)

// searchNet chooses a net's λ by validation, and trains the chosen net further on all rows. Under a
// budget, it first prunes the net gradually. Each fold prunes for itself.
func searchNet(ctx context.Context, p *problem.Problem, solver Solver, o Options) (_ *Outcome, err error) {
	var pruner *prune.Pruner
	if o.HasBudget() {
		if pruner, err = prune.New(p.Penalty, p.Layout, o.Budget); err != nil {
			return nil, err
		}
	}
	s, err := newSearch(ctx, p, solver, o)
	if err != nil {
		return nil, err
	}
	path := newNetPath(p, o.Seed)
	var overBudget []Point
	if pruner != nil {
		overBudget, err = pruneNets(ctx, p, s, path, pruner)
	} else {
		err = warmUpNets(ctx, s, path)
	}
	if err != nil {
		return nil, err
	}
	for _, c := range s.all() {
		c.settings.MaxIterations, _ = stepLimits(p, o, s.lead.rows.Start)
	}
	err = raiseLambda(ctx, s, path)
	if slices.Reverse(s.found); err == nil && p.Lambdas == nil && len(s.folds) > 0 {
		err = lowerLambda(ctx, s)
	}
	if failed(err) {
		return nil, err
	}
	outcome := s.outcome(o.Validation, firstNearlyFull(s.found, o.Budget))
	outcome.Path = append(outcome.Path, overBudget...)
	if s.canceled {
		return outcome, nil
	}
	final := newContinuation(solver, p.Problem, o)
	final.restart(s.lead.rows.Penalty, outcome.Penalized().X)
	_, final.settings.MaxIterations = stepLimits(p, o, outcome.Result.X)
	return outcome, trainChosen(ctx, p, final, outcome)
}

func warmUpNets(ctx context.Context, s *search, path *netPath) error {
	for _, c := range s.all() {
		if err := path.warmUp(ctx, c); err != nil {
			return err
		}
		if ended(ctx) {
			break // only the lead will be asked for a net
		}
	}
	return nil
}

// raiseLambda follows the path until the validation loss is clearly worse. The first net is each
// continuation's anchor.
func raiseLambda(ctx context.Context, s *search, path *netPath) error {
	const patience = 2 // doublings past the best, since a net that has had few steps scores unevenly
	for k, lambda := range path.lambdas() {
		added, err := s.try(ctx, func(ctx context.Context, c *continuation) (reached Solution, err error) {
			if k > 0 {
				return c.fit(ctx, lambda)
			}
			if reached, err = c.solve(ctx, lambda); err != nil || reached.Canceled() { // the first λ has further to go
				return reached, err
			}
			c.anchor, err = c.fit(ctx, lambda)
			return c.anchor, err
		})
		if err != nil || len(s.folds) == 0 {
			return err
		}
		worse := k >= floats.MinIdx(s.found.losses())+patience && s.found.isClearlyWorse(k)
		if path.given == nil && (worse || added.point.Weights == 0) {
			break
		}
	}
	return nil
}

// lowerLambda goes below the first λ if that was the best, for as long as it helps.
func lowerLambda(ctx context.Context, s *search) error {
	const (
		mostSteps, factor = 8, 4 // nearly five powers of ten
		slight            = 0.99 // a smaller gain in the validation loss ends it
	)
	for _, c := range s.all() {
		c.restart(c.rows.Penalty, c.anchor.Penalized().X)
	}
	for range mostSteps {
		values := s.found.losses()
		last := len(values) - 1
		if last > 0 && values[last] > slight*floats.Min(values[:last]) {
			break
		}
		if _, err := s.try(ctx, toLambda(s.found[last].point.Lambda/factor)); err != nil {
			return err
		}
	}
	return nil
}

// trainChosen replaces an outcome's net by the one that a continuation on all rows reaches.
func trainChosen(ctx context.Context, p *problem.Problem, c *continuation, o *Outcome) (err error) {
	if o.Solution, err = c.fit(ctx, o.Lambda); err != nil {
		return err
	}
	point := &o.Path[o.Choice.Chosen]
	point.Size, point.History = p.Layout.Size(o.Result.X), o.History
	point.Training, err = p.NewSample(p.Problem, 1).Score(o.Result.X)
	return err
}

// stepLimits returns how many steps a net from x may take at each λ of a search, and at the end,
// unless the user says. It goes on from one λ to the next, so it need not converge at each.
// A small net can afford to; a large one gains little from more than a few steps.
func stepLimits(p *problem.Problem, o Options, x []float64) (each, last int) {
	const (
		work                 = 8e10 // the multiplications that the last run may take
		eachShare            = 0.25 // of that work, for one λ
		mostColumns          = 800  // beyond which the matrix-free form is cheaper than a Gram matrix
		fewestEach, mostEach = 6, 40
		fewestLast, mostLast = 15, 1000
	)
	if limit := o.Settings.MaxIterations; limit > 0 {
		return limit, limit
	}
	columns := float64(p.Layout.Size(x).Weights + p.Biases + 1)
	steps := work / (float64(p.Rows) * float64(p.Graph.Outputs()) * columns * min(columns, mostColumns))
	return int(max(fewestEach, min(eachShare*steps, mostEach))), int(max(fewestLast, min(steps, mostLast)))
}
