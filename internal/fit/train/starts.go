package train

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// triesStarts reports whether the fit begins with [job.bestStart]. A start of the user's is taken as it is.
func (j *job) triesStarts() bool {
	program := (*plan.Program)(j.problem.Graph)
	for k, parameter := range program.Parameters() {
		if !parameter.Bias && program.Source().Starts[k] == nil {
			return program.States() > 0 && !j.OwnStart && !optimizers.IsPublished(j.Optimizer)
		}
	}
	return false
}

// contender is one of several starts.
type contender struct {
	rows   optim.Problem
	result *optim.Result
	err    error
}

// bestStart returns a recurrent model that is roughly fitted, and a λ to go on at. The error of a simulation has many
// local minima, so random starts compete, and the worse half drops out after each round. They take a ridge penalty,
// which keeps a model near a linear one at first, and unlike the 1-norm gives up no unit before it could be of use.
func (j *job) bestStart(ctx context.Context, rows optim.Problem, allotted tune.Allotment) (x []float64, lambda float64, err error) {
	const (
		work, mostStarts = 2e9, 4
		rounds, steps    = 3, 30
		fall             = 4 // the most that λ is divided by in a round
	)
	if s, ok := j.starts[rows.Model]; ok { // The fold is being trained again, to a smaller budget.
		return s.Result.X, s.Lambda, nil
	}
	count, weights := j.rowsOf(rows), j.problem.Layout.Weights
	field := make([]contender, int(max(2, min(work/steps/j.stepCost(count, weights), mostStarts))))
	for k := range field {
		c := &field[k]
		if c.rows, err = problem.OnRows(rows, slice.Sequence(count)); err != nil {
			return nil, 0, err
		}
		if c.rows.Start, err = j.stableStart(c.rows, uint64(k)); err != nil {
			return nil, 0, err
		}
	}
	lambda, workers := j.noise.Lambda(1), parallel.Workers()
	if j.OwnOptimizer {
		workers = 1
	}
	settings := optim.Settings{MaxIterations: min(steps, cmp.Or(j.Settings.MaxIterations, steps))}
	for round := 0; round < rounds && ctx.Err() == nil && allotted.Used() < 1; round++ {
		start := time.Now()
		parallel.ForWorkers(workers, len(field), func(_, k int) {
			c := &field[k]
			c.rows.Penalty = penalties.Ridge{Lambda: lambda}
			if c.result, c.err = optim.Minimize(ctx, c.rows, j.Optimizer, settings); c.err == nil {
				c.rows.Start = c.result.X
			}
		})
		taken := 0
		for _, c := range field {
			if c.err != nil {
				return nil, 0, c.err
			}
			taken += c.result.Iterations
		}
		j.phases.add(methodOf(j.Optimizer), taken, time.Since(start))
		slices.SortStableFunc(field, func(a, b contender) int { return cmp.Compare(a.result.Objective, b.result.Objective) })
		field = field[:(len(field)+1)/2]
		lambda = max(lambda/fall, j.noise.Lambda(j.noise.Unexplained(field[0].result.Loss, 0)))
	}
	j.starts[rows.Model] = j.unscored(field[0].rows.Start, lambda)
	return field[0].rows.Start, lambda, nil
}

// stableStart draws weights, and shrinks them for as long as they make the simulation diverge.
func (j *job) stableStart(rows optim.Problem, number uint64) ([]float64, error) {
	const (
		apart             = 0x9e3779b97f4a7c15 // so that neighbouring seeds share no start
		mostTimes, factor = 20, 0.7
		tolerable         = 4 // times the loss of a constant
	)
	p, x := j.problem, slices.Clone(j.problem.Start)
	copy(x, p.Graph.Start(j.Seed + number*apart)[:p.Layout.Weights])
	sample, best, least := p.NewSample(rows, 1), slices.Clone(x), math.Inf(1)
	for k := 0; k < mostTimes && least > tolerable*p.ConstantLoss(); k++ {
		score, err := sample.Score(x)
		if err != nil {
			return nil, err
		}
		if score.Loss < least {
			copy(best, x)
			least = score.Loss
		}
		floats.Scale(factor, x[:p.Layout.Weights])
	}
	return best, nil
}
