// Package trial runs the library and the paper's baselines in the same way, and
// records their curves, for the examples that reproduce the paper.
package trial

import (
	"cmp"
	"context"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/bench/baselines"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/chart"
	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
)

// Method is a solver that is bound to its problem.
type Method struct {
	Name  string
	style chart.Style
	solve func(ctx context.Context, start []float64, observe func(x []float64)) (Outcome, error)
}

// Outcome is where a method ended.
type Outcome struct {
	X          []float64
	Iterations int
	Status     optim.Status
}

// Library fits a linear model with no intercept, and goes on from each fit with the
// next options, if there are several. Its time is all of each fit, with the checks
// of the data, its layout, and a certificate at every step.
func Library(name string, data *dataset.Data, stages ...proxscore.Options) Method {
	style := chart.Line
	if optimizers.IsPublished(stages[0].Optimizer) {
		style = chart.Dashed
	}
	return Method{name, style, func(ctx context.Context, start []float64, observe func([]float64)) (Outcome, error) {
		_, inputs := data.X.Dims()
		model, err := models.Linear(inputs, 1, models.LinearOptions{NoBias: true})
		if err != nil {
			return Outcome{}, err
		}
		outcome, spy := Outcome{X: start}, &spy{observe: observe}
		for _, options := range stages {
			options.Start = outcome.X
			if observe != nil {
				spy.Optimizer = cmp.Or[optim.Optimizer](options.Optimizer, optim.ProxGGNSCORE{})
				options.Optimizer, options.Progress = spy, spy.report
			}
			fits, err := fitAll(ctx, model, data, options)
			if err != nil {
				return Outcome{}, err
			}
			for _, fit := range fits {
				outcome = Outcome{fit.X, outcome.Iterations + fit.Iterations, fit.Status}
				if fit.Selection != nil {
					outcome.Iterations += fit.Selection.Iterations
				}
			}
		}
		return outcome, nil
	}}
}

// fitAll follows the options' path of λ, or else makes one fit.
func fitAll(ctx context.Context, model *graph.Model, data *dataset.Data, options proxscore.Options) ([]*proxscore.Fitted, error) {
	if options.Lambdas != nil {
		return proxscore.FitPath(ctx, model, data, options)
	}
	fit, err := proxscore.Fit(ctx, model, data, options)
	return []*proxscore.Fitted{fit}, err
}

// spy keeps a run's state, since a report of progress does not hold the point.
type spy struct {
	optim.Optimizer
	state   *optim.State
	observe func(x []float64)
	started bool
}

func (s *spy) Start(state *optim.State) (optim.Stepper, error) {
	s.state = state
	return s.Optimizer.Start(state)
}

// report passes on each point once, though a later stage starts where the last ended.
func (s *spy) report(progress optim.Progress) {
	if progress.Iterations > 0 || !s.started {
		s.observe(s.state.X())
	}
	s.started = true
}

// Baselines returns methods whose time leaves out the layout of the data and its
// Lipschitz constant, as in the paper.
func Baselines(problem *baselines.Problem, settings baselines.Settings, methods ...baselines.Method) []Method {
	var list []Method
	for _, method := range methods {
		list = append(list, Method{string(method), chart.Line, func(ctx context.Context, start []float64, observe func([]float64)) (Outcome, error) {
			settings := settings
			settings.Start, settings.Progress = start, observe
			result, err := problem.Solve(ctx, method, settings)
			if err != nil {
				return Outcome{}, err
			}
			return Outcome{result.X, result.Iterations, result.Status}, nil
		}})
	}
	return list
}
