package tune

import (
	"context"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/penalties"
)

// pruneNets leaves each continuation at a net within the budget, under a penalty that holds it there.
// It returns the nets that one of them passed on the way, the smallest first.
func pruneNets(ctx context.Context, p *problem.Problem, s *search, path *netPath, pruner *prune.Pruner) (passed []Point, err error) {
	scored := s.lead
	if len(s.folds) > 0 {
		scored = s.folds[0]
	}
	training := p.NewSample(scored.rows, 1)
	for _, c := range s.all() {
		if err := path.warmUp(ctx, c); err != nil {
			return nil, err
		}
		engine := retraining{c, path, c.rows.Penalty}
		x, kept, err := pruner.Gradually(ctx, engine, c.rows.Start, func(x []float64) (err error) {
			if c != scored {
				return nil
			}
			point := Point{Lambda: path.first, Size: p.Layout.Size(x), OverBudget: true}
			if point.Training, err = training.Score(x); err == nil && c.held != nil {
				point.Validation = new(problem.Score)
				*point.Validation, err = c.held.Score(x)
			}
			passed = append(passed, point)
			return err
		})
		if err != nil {
			return nil, err
		}
		if c.restart(prune.OnSupport(engine.penalty, kept), x); ended(ctx) {
			break // the lead is within the budget, and only it will be asked for a net
		}
	}
	slices.Reverse(passed)
	return passed, nil
}

// retraining is a continuation as a [prune.Engine].
type retraining struct {
	continuation *continuation
	path         *netPath
	penalty      penalties.Penalty // before any pruning
}

func (r retraining) Slopes(ctx context.Context, x []float64) (gradient, curvature []float64, err error) {
	rows := r.continuation.rows
	if rows.Ranks == nil { // ranks can only stop together
		defer forward.StopWhen(rows.Model, ctx.Err)()
	}
	return problem.Slopes(rows, x)
}

func (r retraining) Retrain(ctx context.Context, x, kept []float64, stage int) ([]float64, error) {
	const steps = 3 // for the weights that are left to make up for one stage's cut
	r.continuation.restart(prune.OnSupport(r.penalty, kept), x)
	return r.path.stepOnSample(ctx, r.continuation, steps, stage)
}

// firstNearlyFull returns the first candidate that uses nearly as much of the budget as any does.
func firstNearlyFull(found candidates, budget problem.Budget) int {
	const nearly = 0.9 // the penalty drops a few weights at any λ
	used := func(c candidate) int {
		if budget.Weights > 0 {
			return c.point.Weights
		}
		return c.point.Inputs
	}
	most := 0
	for _, c := range found {
		most = max(most, used(c))
	}
	return slices.IndexFunc(found, func(c candidate) bool { return float64(used(c)) >= nearly*float64(most) })
}
