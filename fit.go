// Package proxscore trains sparse neural nets and sparse linear models.
//
// Declare a model with package graph, or take one from package models. [Fit] then
// minimises the mean loss plus a penalty by Prox-GGN-SCORE. It needs no learning
// rate, the weights that it drops are exactly 0, and its result says how close to
// optimal it is.
package proxscore

import (
	"context"
	"errors"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/train"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/optim"
)

// Fit trains a model on data, and changes neither.
//
// A fit that ends short of its tolerance, or because ctx has ended, is no error.
// It returns the point that it reached, and its Status and Warnings say so. If it was
// choosing λ, that is the best model so far, and it keeps to Keep, KeepInputs and KeepBytes.
func Fit(ctx context.Context, model *graph.Model, data *dataset.Data, options Options) (fitted *Fitted, err error) {
	defer recoverTo(&err)
	if options.KeepBytes > 0 && model != nil && model.Weights() > 0 {
		return fitInBytes(ctx, model, data, options)
	}
	return fitOnce(ctx, model, data, options)
}

func fitOnce(ctx context.Context, model *graph.Model, data *dataset.Data, options Options) (fitted *Fitted, err error) {
	data, team := problem.JoinRanks(data)
	defer team.Enter().Leave(&err)
	defer recoverTo(&err)
	if err := options.check(); err != nil {
		return nil, err
	}
	origin, data, err := settleTrained(model, data, &options)
	if err != nil {
		return nil, err
	}
	ctx, cancel := options.limitTime(ctx)
	defer cancel()
	ctx = team.Watch(ctx)
	training := options.forTraining()
	if options.Distill {
		training.Distill = origin.loss
	}
	p, err := prepare(model, data, options, training.Searches() || options.Lambdas != nil)
	if err == nil {
		err = options.checkExports(p)
	}
	if err != nil {
		return nil, err
	}
	converter := newConverter(p)
	outcome, err := train.Fit(ctx, p, training)
	if err != nil {
		return nil, err
	}
	fitted, err = converter.fromOutcome(ctx, outcome, training.Budget)
	if err == nil {
		origin.complete(fitted)
	}
	if err == nil && options.Int8 {
		err = fitted.round(p, options)
	}
	if err != nil {
		return nil, err
	}
	return fitted, nil
}

// FitPath returns the model at each λ of a path, from the largest to the smallest. It
// prepares the data once, and starts each fit from its neighbour. Options.Penalty gives
// only the shape, as it does under Options.Validation.
//
// Unless Options.Lambdas gives the path, that of a linear model falls from λmax in up to 100
// geometric steps to 10⁻⁴ of it, or to 10⁻² if there are more inputs than rows. It ends once the
// model has explained all but a thousandth of the loss. Under a penalty with no λmax, such as
// ridge, it begins where the loss is within 1% of that under an overwhelming λ. The path of a
// net doubles a small λ until no weight is left.
//
// If ctx ends, it returns the models so far, and one of them has the status optim.Canceled.
func FitPath(ctx context.Context, model *graph.Model, data *dataset.Data, options Options) (path []*Fitted, err error) {
	data, team := problem.JoinRanks(data)
	defer team.Enter().Leave(&err)
	defer recoverTo(&err)
	if options.Validation != nil || options.forSearch().HasBudget() {
		return nil, errors.New("a whole path has no use for Validation, Keep, KeepInputs or KeepUnits: call Fit to choose one model")
	}
	if options.Int8 || options.KeepBytes != 0 {
		return nil, errors.New("a whole path has no use for Int8 or KeepBytes: call Fit for the one model to ship")
	}
	if (*plan.Program)(model).IsTrainedNet() || options.checkTrained(false) != nil {
		return nil, errors.New("a trained net has no path: call Fit with a budget")
	}
	if options.MiniBatch == MiniBatchAlways || options.Checkpoint != "" {
		return nil, errors.New("a whole path takes exact steps, and has no mini-batch phase or checkpoint")
	}
	ctx, cancel := options.limitTime(ctx)
	defer cancel()
	ctx = team.Watch(ctx)
	if err := options.checkPath(); err != nil {
		return nil, err
	}
	p, err := prepare(model, data, options, true)
	if err != nil {
		return nil, err
	}
	converter := newConverter(p)
	solutions, err := train.WholePath(ctx, p, options.forTraining())
	if err != nil {
		return nil, err
	}
	for _, s := range solutions {
		var phases train.Phases
		phases.AddRun(options.Optimizer, s.Selection)
		phases.AddRun(options.Optimizer, s.Result)
		fitted, err := converter.fromSolution(s, phases)
		if err != nil {
			return nil, err
		}
		path = append(path, fitted)
	}
	return path, nil
}

// LambdaMax returns the least λ at which [Fit] sets every penalised weight of a
// linear model to 0. Useful values of λ lie a few powers of ten below it. The λ in
// options.Penalty is ignored.
func LambdaMax(ctx context.Context, model *graph.Model, data *dataset.Data, options Options) (lambda float64, err error) {
	data, team := problem.JoinRanks(data)
	defer team.Enter().Leave(&err)
	defer recoverTo(&err)
	p, err := problem.Prepare(model, data, options.forProblem(true))
	if err != nil {
		return 0, err
	}
	lambda, err = optim.LambdaMax(ctx, p.Problem)
	return lambda * p.Units.Lambda, err
}

// prepare gives the default penalty to a fit in which the penalty is only a shape.
func prepare(model *graph.Model, data *dataset.Data, options Options, shapeOnly bool) (*problem.Problem, error) {
	p, err := problem.Prepare(model, data, options.forProblem(shapeOnly))
	if err == nil && shapeOnly {
		err = p.ShapePenalty(options.forSearch().Budget)
	}
	return p, err
}
