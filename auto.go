package proxscore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/auto"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/optim"
)

// Auto says what [FitAuto] chose.
type Auto struct {
	// Kind is "linear", "additive", "interactions" or "net". A net has terms beside it, if the budget leaves room.
	Kind string
	// LogLink says that the model predicts the logarithm of the target's mean, and was fitted by the Poisson loss.
	LogLink bool
	// Terms and NetWeights count the weights of either part. With the Knots, they add up to [Fitted].Nonzeros.
	Terms, NetWeights, Knots int
	// Features lists what the model makes of the inputs.
	Features []Feature
	// Candidates are the kinds that were tried, from the simplest on, and Chosen is the one that was made again from all rows.
	Candidates []Candidate
	Chosen     int
}

// Feature is an input, or something that is made of one, such as "income:missing" or "sold:weekday".
type Feature struct {
	Name string
	// Log says that the model takes its logarithm.
	Log bool
	// Knots counts those that it has, and Levels its values that the model tells from the others.
	Knots, Levels int
}

// Candidate is a kind of model, with its mean count of weights and knots in the folds, and its score on their held-out rows.
type Candidate struct {
	Kind       string
	Nonzeros   int
	Validation Score
}

const defaultAutoKeep = 500

// FitAuto chooses and trains a model of a table, with at most Options.Keep weights and knots together, or 500
// if that is 0. It learns features from the training rows, and chooses by validation among a linear model,
// an additive one, one with interactions, and a net. The result is saved and shipped like any other.
//
// Under the squared loss it may take a log link, if that lowers the squared error. The options that it takes are Loss, KeepBytes, Offset, Exposure,
// ClassWeights, BalanceClasses, Seed, TimeLimit, Progress and the Folds of Validation. It refuses any other, and data across ranks.
//
// The model is not the minimum of one objective, so it has no λ and no certificate. If ctx ends, it is the best that can
// be made at once from the work so far.
func FitAuto(ctx context.Context, data *dataset.Data, options Options) (fitted *Fitted, err error) {
	defer recoverTo(&err)
	if err := cmp.Or(options.checkAuto(), options.check()); err != nil {
		return nil, err
	}
	if data != nil && data.Ranks != nil && data.Ranks.Size() > 1 {
		return nil, errors.New("an automatic model needs the rows in one process, and cannot be fitted across ranks")
	}
	if options.KeepBytes > 0 {
		return searchBytes(options, 1, options.KeepBytes, func(one Options) (*Fitted, error) {
			one.KeepBytes = 0
			return FitAuto(ctx, data, one)
		})
	}
	start := time.Now()
	ctx, cancel := options.limitTime(ctx)
	defer cancel()
	p, err := problem.PrepareLinear(data, options.forProblem(false))
	if err != nil {
		return nil, err
	}
	o := auto.Options{Budget: cmp.Or(options.Keep, defaultAutoKeep), Seed: options.Seed}
	if options.Validation != nil {
		o.Folds = options.Validation.Folds
	}
	if report := options.Progress; report != nil {
		o.Progress = func(done, loss float64, size int) {
			report(optim.Progress{Objective: loss, Loss: loss, Gap: math.Inf(1), KKT: math.Inf(1), Nonzeros: size, Done: done})
		}
	}
	outcome, err := auto.Fit(ctx, p, o)
	if err != nil {
		return nil, err
	}
	fitted = newConverter(p).fromAuto(outcome, o.Budget)
	if fitted.Times.Total = time.Since(start); ctx.Err() != nil {
		fitted.Status, fitted.Warnings = optim.Canceled, append(fitted.Warnings, "the search for a model was stopped early, and this is the best so far")
	}
	return fitted, nil
}

// checkAuto lists what is taken, so that no later option can be ignored in silence.
func (o Options) checkAuto() error {
	taken := []string{"Loss", "Keep", "KeepBytes", "Validation", "Offset", "Exposure", "ClassWeights", "BalanceClasses", "Seed", "TimeLimit", "Progress", "Standardize"}
	for field, value := range reflect.ValueOf(o).Fields() {
		if !value.IsZero() && !slices.Contains(taken, field.Name) {
			return fmt.Errorf("an automatic model has no use for Options.%s: leave it out, or declare a model and call Fit", field.Name)
		}
	}
	if o.Validation != nil && o.Validation.OneStandardError {
		return errors.New("an automatic model has no use for OneStandardError: to get a smaller one, lower Keep")
	}
	return nil
}

func (c converter) fromAuto(o *auto.Outcome, budget int) *Fitted {
	p := c.problem
	a := &Auto{Kind: string(o.Kind), LogLink: o.LogLink, Terms: o.Terms, NetWeights: o.NetWeights, Knots: o.Knots, Chosen: o.Chosen}
	for _, feature := range o.Features {
		a.Features = append(a.Features, Feature(feature))
	}
	for _, candidate := range o.Candidates {
		a.Candidates = append(a.Candidates, Candidate{string(candidate.Kind), candidate.Size, Score(candidate.Validation)})
	}
	f := &Fitted{
		Result: optim.Result{Status: optim.EarlyStop, X: o.X, Progress: optim.Progress{
			Objective: o.TrainingLoss, Loss: o.TrainingLoss, Gap: math.Inf(1), KKT: math.Inf(1), Nonzeros: o.Size(),
		}},
		Choice: noChoice, Auto: a, Warnings: slices.Concat(c.warnings, o.Warnings), knots: o.Knots,
		model: o.Model, loss: o.Loss, units: &units{inputs: o.Units, classes: p.Classes, offset: p.Offset}, classWeights: p.ClassWeights, columns: c.columns, preparation: c.preparation,
	}
	f.Choice.By, f.Choice.Folds, f.Choice.Keep = Budget, o.Folds, budget
	if o.Size() == 0 || o.Candidates[o.Chosen].Validation.Loss >= o.Constant.Loss {
		f.Warnings = append(f.Warnings, "no model predicts the held-out rows better than a constant, so the inputs may say nothing about the target")
	}
	return f
}
