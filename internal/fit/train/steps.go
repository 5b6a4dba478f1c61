package train

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/solver/trustregion"
	"github.com/proxscore/proxscore/optim"
)

// stepper takes a net's exact steps in short runs, between which the rows, λ and the support may change.
type stepper struct {
	*job
	random  *rand.Rand
	session trustregion.Session
}

func (j *job) newStepper() stepper {
	const stream = 0x7374657073 // keeps these numbers apart from others with the same seed
	return stepper{job: j, random: rand.New(rand.NewPCG(j.Seed, stream))}
}

// sampleSize returns how many rows are enough for a rough step of a net of so many weights.
func (j *job) sampleSize(weights int) int {
	const fewest, most, perWeight = 1500, 3000, 6
	outputs := j.problem.Graph.Outputs()
	return min(max(fewest, min(perWeight*weights/outputs, most), weights/outputs), j.mostSampled())
}

// mostSampled bounds the rows of a curvature, each of which holds outputs² numbers.
func (j *job) mostSampled() int {
	const mostNumbers = 1 << 24
	outputs := j.problem.Graph.Outputs()
	return max(1, mostNumbers/outputs/outputs)
}

// stepCost returns about how many multiply-adds a step on so many rows takes.
func (j *job) stepCost(rows, weights int) float64 {
	const (
		passes   = 6   // through the whole net, for the gradient and the trial points
		products = 200 // by the sample's Jacobian, where that is cheaper than a Gram matrix
	)
	p := j.problem
	columns, sample := float64(weights+p.Biases), float64(min(rows, j.sampleSize(weights)))
	size, outputs := p.RowCost(), float64(p.Graph.Outputs())
	jacobian := sample * outputs * (size + outputs*outputs)
	return passes*float64(rows)*size + jacobian + sample*columns*min(columns/2, products*outputs)
}

// run takes at most so many steps from a solution, at λ and on its support.
func (s *stepper) run(ctx context.Context, rows optim.Problem, from tune.Solution, lambda float64, settings optim.Settings) (tune.Solution, error) {
	reached, start := tune.Solution{Lambda: lambda, Support: from.Support}, from.Penalized()
	rows = restricted(rows, reached)
	// A sample's curvature has to hold on the other rows too, so it is larger than one that stands alone.
	sample := 2 * s.sampleSize(start.Nonzeros)
	if settings.MaxIterations == noSteps {
		sample = rowsForScale
	}
	rows.Start, rows.CurvatureRows = start.X, problem.Draw(rows, min(sample, s.mostSampled()), s.random)
	if rows.CurvatureRows != nil && len(rows.CurvatureRows) == 0 {
		rows.CurvatureRows = []int{0} // every rank needs one
	}
	optimizer := s.Optimizer
	if settings.MaxIterations == noSteps {
		optimizer, settings.MaxIterations = certifyOnly{}, 0
	}
	s.session.Precise = s.noise.IsSlight(start.Loss)
	var err error
	reached.Result, err = optim.Minimize(trustregion.WithSession(ctx, &s.session), rows, optimizer, recording(settings, &reached.History))
	s.phases.AddRun(s.Optimizer, reached.Result)
	if err == nil && reached.Result.Status == optim.Stalled {
		s.session.Tau = 0 // it has grown past all use
	}
	return reached, err
}

// unscored returns a solution that has only its point.
func (j *job) unscored(x []float64, lambda float64) tune.Solution {
	result := &optim.Result{X: x, Progress: optim.Progress{Loss: math.Inf(1), Nonzeros: j.problem.Layout.Size(x).Weights}}
	return tune.Solution{Lambda: lambda, Result: result}
}

// restricted returns the problem at a solution's λ, with the weights outside its support held at 0.
func restricted(rows optim.Problem, s tune.Solution) optim.Problem {
	if rows.Penalty != nil {
		rows.Penalty = atStrength{rows.Penalty, s.Lambda}
	}
	if s.Support != nil {
		rows.Penalty = prune.OnSupport(rows.Penalty, s.Support)
	}
	return rows
}

// noSteps is the limit of a run that only finds the objective and the certificate.
const noSteps = -1

// rowsForScale are enough for the curvature of such a run, which only gives the KKT residual its units.
const rowsForScale = 256

type certifyOnly struct{}

func (c certifyOnly) Start(*optim.State) (optim.Stepper, error) { return c, nil }

func (certifyOnly) Step(context.Context) (optim.Status, error) { return optim.EarlyStop, nil }

// finish takes the last exact steps, and refits if asked. Unless the user says how far to go, it takes
// at most so many, and stops early once they gain little. Even none give the true objective and KKT residual.
func (s *stepper) finish(ctx context.Context, rows optim.Problem, from tune.Solution, settings optim.Settings, steps int, time tune.Allotment) (reached tune.Solution, err error) {
	const worthwhile = 5e-3 // the share of the objective that a step must gain
	report, own := settings.Progress, settings.Tolerance != 0 || settings.MaxIterations != 0
	var history []optim.Progress
	var times optim.Times
	taken, run := 0, settings
	run.Progress = func(p optim.Progress) {
		if p.Iterations > 0 || history == nil {
			p.Iterations += taken
			if history = append(history, p); report != nil {
				report(p)
			}
		}
	}
	for reached = from; ; {
		if !own {
			if run.MaxIterations = min(steps-taken, s.runLength(s.problem.Rows, reached.Result.Nonzeros)); run.MaxIterations == 0 || time.Used() == 1 {
				run.MaxIterations = noSteps
			}
		}
		if reached, err = s.run(ctx, rows, reached, from.Lambda, run); err != nil {
			return reached, err
		}
		result := reached.Result
		taken, times = taken+result.Iterations, addTimes(times, result.Times)
		if own || result.Status != optim.MaxIterations {
			break
		}
		if before := reached.History[0].Objective; taken == steps || before-result.Objective < worthwhile*float64(result.Iterations)*before {
			result.Status = optim.EarlyStop
			break
		}
	}
	if reached.History, reached.Result.Iterations, reached.Result.Times = history, taken, times; ctx.Err() != nil && reached.Result.Status == optim.EarlyStop {
		reached.Result.Status = optim.Canceled
	}
	if s.Refit {
		return s.solver.Refit(ctx, restricted(rows, reached), reached, settings)
	}
	return reached, nil
}

// runLength returns the steps of one short run. A small net can afford to converge in one.
func (j *job) runLength(rows, weights int) int {
	const work, fewest, most = 1e8, 5, 100
	return int(max(fewest, min(work/j.stepCost(rows, weights), most)))
}

func addTimes(a, b optim.Times) optim.Times {
	return optim.Times{
		MiniBatch: a.MiniBatch + b.MiniBatch, Objective: a.Objective + b.Objective, Jacobian: a.Jacobian + b.Jacobian, Step: a.Step + b.Step,
		Certificate: a.Certificate + b.Certificate, Other: a.Other + b.Other, Total: a.Total + b.Total,
	}
}
