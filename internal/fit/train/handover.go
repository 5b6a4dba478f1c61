package train

import (
	"cmp"
	"context"
	"math"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/fit/train/adamw"
	"github.com/proxscore/proxscore/internal/fit/tune"
)

// affords is [tune.Engines].Affords. The less a net leaves unexplained, the more there is to hope for.
func (a *adamWJob) affords(loss float64, weights int) bool {
	rows, hope := a.problem.Rows, 1/math.Sqrt(a.noise.Unexplained(loss, weights))
	if !a.noise.IsSlight(loss) {
		hope /= 4 // the steps are only a trial, which mostly fails
	}
	return float64(a.runLength(rows, weights))*a.stepCost(rows, weights) <= hope*a.exactShare*a.runs[0].Work
}

// handsOver reports whether a first net is already so precise that exact steps will do the rest.
func (t *adamWTrainer) handsOver() bool {
	loss := t.run.HeldOut
	return t.Searches() && t.fold.Weights == t.Budget.Weights && t.fold.Strength == 1 && t.problem.Lambdas == nil && loss > 0 && t.noise.IsSlight(loss) &&
		t.affords(loss, cmp.Or(t.Budget.Weights, t.problem.Layout.Weights))
}

// newExactTrainer returns the trainer that takes over from AdamW.
func (a *adamWJob) newExactTrainer(fold tune.Fold) tune.Trainer {
	t := a.exactTrainerOn(fold)
	t.warmStart = a.warmStart
	return t
}

// warmStart makes a brief run to a size at which exact steps are cheap, and that still leaves the surgeon a choice.
func (a *adamWJob) warmStart(ctx context.Context, fold tune.Fold, allotted tune.Allotment) (_ []float64, err error) {
	const (
		cheap         = 450      // weights
		fewest, most  = 1.5, 4.0 // times the budget
		stride, faint = 5, 0.1   // rounds that each stands for, and the share of the usual λ
	)
	batched, budget := a.batchedOn(fold), float64(cmp.Or(fold.Weights, cheap))
	batched.Budget = problem.Budget{Weights: int(max(fewest*budget, min(cheap, most*budget)))}
	batched.Lambda, batched.AdaptsLambda = faint*batched.Lambda, false
	if batched.Pruner, err = prune.New(a.problem.Graph, batched.Blocks, a.problem.Layout, batched.Budget); err != nil {
		return nil, err
	}
	t := &adamWTrainer{adamWJob: a}
	defer t.timed()()
	t.run = a.newRun(batched)
	err = t.runRounds(ctx, adamw.Pace{End: adamw.FinalFrom, Stride: stride, Used: allotted.Used}, func() {})
	return t.run.Point(), err
}
