package train

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/fit/train/adamw"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/optim"
)

// curvatureRows returns the size of the sample from which the exact steps after AdamW take their
// curvature. A row holds outputs² numbers, so with more than 64 outputs there are fewer.
func curvatureRows(outputs int) int {
	const usual, mostNumbers = 4096, 1 << 24
	return max(1, min(usual, mostNumbers/outputs/outputs))
}

// sampleForCurvature draws this rank's part of that sample. It is nil for all rows.
func sampleForCurvature(p *problem.Problem, seed uint64) []int {
	const stream = 1 // keeps these numbers apart from others with the same seed
	size := curvatureRows(p.Graph.Outputs())
	if p.Rows <= size {
		return nil
	}
	count, _ := p.Inputs.Dims()
	candidates := slices.DeleteFunc(rand.New(rand.NewPCG(seed, stream)).Perm(count), func(row int) bool {
		return p.RowWeights != nil && p.RowWeights[row] == 0
	})
	if own := p.Team.Portion(size, len(candidates)); own > 0 {
		return candidates[:own]
	}
	return []int{0} // every rank needs one
}

// affordableSteps returns how many exact steps from x are in proportion to AdamW's work. It compares
// multiply-adds, and not times, so that the result can be repeated. Under a tight budget AdamW is so
// cheap that this is often 0.
func affordableSteps(p *problem.Problem, x []float64, work float64, searches bool) int {
	const (
		precision = 4   // what a multiply-add in float64 costs beside one of AdamW's
		products  = 100 // by the sample's Jacobian or its transpose, in one step
		// Shares of AdamW's work. Where λ is given, its minimum is the aim, and worth more.
		toPredict, toMinimize = 0.5, 4
	)
	sample := min(p.Rows, curvatureRows(p.Graph.Outputs()))
	step := precision * (2*float64(p.Rows)*float64(len(x)) + products*float64(sample)*float64(p.Layout.Size(x).Weights+p.Biases))
	if searches {
		return int(toPredict * work / step)
	}
	return int(toMinimize * work / step)
}

// polish takes exact steps from the end of a run of AdamW, in float64 on all rows. Even if it takes
// none, that gives the true objective and KKT residual. It also returns the trial that it went on with.
func polish(ctx context.Context, p *problem.Problem, o Options, run *adamw.Run, elapsed time.Duration) (s tune.Solution, trial int, err error) {
	rows := p.Problem
	if rows.Start, s.Lambda, trial = run.Point(); rows.Penalty != nil {
		rows.Penalty = atStrength{rows.Penalty, s.Lambda}
	}
	if o.HasBudget() {
		rows.Penalty = prune.OnSupport(rows.Penalty, rows.Start)
	}
	rows.CurvatureRows = sampleForCurvature(p, o.Seed)
	optimizer := o.Optimizer
	if o.Settings.Tolerance == 0 && o.Settings.MaxIterations == 0 {
		optimizer = earlyStopping{optimizer, affordableSteps(p, rows.Start, run.Work, o.Searches())}
	}

	s.History = trialHistory(run.History, trial)
	settings, rounds := recording(o.Settings, &s.History), len(run.History)
	record := settings.Progress
	settings.Progress = func(progress optim.Progress) {
		progress.Iterations += rounds
		record(progress)
	}
	if s.Result, err = optim.Minimize(ctx, rows, optimizer, settings); err != nil {
		return s, trial, err
	}
	s.Result.Iterations += rounds
	s.Result.Times.MiniBatch, s.Result.Times.Total = elapsed, s.Result.Times.Total+elapsed
	if ctx.Err() != nil && s.Result.Status == optim.EarlyStop {
		s.Result.Status = optim.Canceled
	}
	if o.Refit {
		s, err = solver{o.Optimizer}.Refit(ctx, rows, s, o.Settings)
	}
	return s, trial, err
}
