package train

import (
	"cmp"
	"context"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/optim"
)

// exactTrainer trains a net on one fold by exact steps, and prunes it between them.
type exactTrainer struct {
	stepper
	fold tune.Fold
	rows int // of the fold, on all ranks
	// warmStart, unless it is nil, gives a net to begin with in place of the random one.
	warmStart func(context.Context, tune.Fold, tune.Allotment) ([]float64, error)
}

func (j *job) newExactTrainer(fold tune.Fold) tune.Trainer { return j.exactTrainerOn(fold) }

func (j *job) exactTrainerOn(fold tune.Fold) *exactTrainer {
	return &exactTrainer{stepper: j.newStepper(), fold: fold, rows: j.rowsOf(fold.Rows)}
}

// rowsOf counts those of all ranks.
func (j *job) rowsOf(part optim.Problem) int {
	count, _, _ := part.Model.Dims()
	return j.problem.Team.Rows(part.RowWeights, count)
}

// sample draws enough of the fold's rows for the curvature of a net.
func (t *exactTrainer) sample(s tune.Solution) (optim.Problem, error) {
	return problem.OnSample(t.fold.Rows, t.sampleSize(s.Result.Nonzeros), t.random)
}

// Retrain implements [tune.Trainer].
func (t *exactTrainer) Retrain(ctx context.Context, from tune.Solution, lambda float64, weights int, _ tune.Allotment) (s tune.Solution, err error) {
	if weights > 0 {
		sample, err := t.sample(from)
		if err != nil {
			return s, err
		}
		net := prune.NewNet(from.Result.X)
		for i, mark := range from.Support {
			net.Banned[i] = mark == 0 // or an input or a unit that has gone could grow back
		}
		if from, err = t.cut(ctx, sample, from, net, prune.Limit{Weights: weights, Done: 1}); err != nil {
			return s, err
		}
	}
	settings := t.fold.Settings
	settings.MaxIterations = cmp.Or(settings.MaxIterations, t.runLength(t.rows, from.Result.Nonzeros))
	if s, err = t.run(ctx, t.fold.Rows, from, lambda, settings); err != nil || !t.Refit {
		return s, err
	}
	return t.solver.Refit(ctx, restricted(t.fold.Rows, s), s, settings)
}

// Finish implements [tune.Trainer].
func (t *exactTrainer) Finish(ctx context.Context, from tune.Solution, allotted tune.Allotment) (tune.Solution, error) {
	const work, fewest, most = 2e10, 10, 1000
	steps := max(fewest, min(work/t.stepCost(t.problem.Rows, from.Result.Nonzeros), most))
	return t.finish(ctx, t.problem.Problem, from, t.fold.Settings, int(steps), allotted)
}
