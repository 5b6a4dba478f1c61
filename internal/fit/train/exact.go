package train

import (
	"context"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/optim"
)

// exactEngine trains by exact steps alone.
type exactEngine struct{ Options }

func (e exactEngine) Fit(ctx context.Context, p *problem.Problem) (o *tune.Outcome, err error) {
	if e.Searches() {
		o, err = tune.Search(ctx, p, solver{e.Optimizer}, e.Options.Options)
	} else {
		o = new(tune.Outcome)
		o.Solution, err = e.fitAtLambda(ctx, p.Problem, p.Lambda)
	}
	if err == nil && e.Checkpoint != "" {
		o.Warnings = slices.Insert(o.Warnings, 0, "no checkpoint was kept, since only the mini-batch phase has them and this fit has none")
	}
	return o, err
}

func (e exactEngine) fitAtLambda(ctx context.Context, rows optim.Problem, lambda float64) (s tune.Solution, err error) {
	if rows.Penalty != nil && rows.Penalty.Strength() != lambda {
		rows.Penalty = atStrength{rows.Penalty, lambda}
	}
	minimize := minimizeFromConvex
	if e.OwnStart {
		minimize = optim.Minimize
	}
	s.Lambda = lambda
	if s.Result, err = minimize(ctx, rows, e.Optimizer, recording(e.Settings, &s.History)); err != nil || !e.Refit {
		return s, err
	}
	return solver{e.Optimizer}.Refit(ctx, rows, s, e.Settings)
}

// WholePath returns the model at each λ of a path, by exact steps.
func WholePath(ctx context.Context, p *problem.Problem, o Options) ([]tune.Solution, error) {
	return tune.WholePath(ctx, p, solver{o.Optimizer}, o.Options)
}
