package proxscore

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/train"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// Options are the options of [Fit].
type Options struct {
	// Loss is by default the squared loss for data with Y. For data with Labels it is
	// the logistic loss if the model has one output, and otherwise softmax. A
	// [losses.Classifier] reads the numbers in Y as labels, unless they can only be
	// probabilities: fractions between 0 and 1, or several numbers for each row.
	Loss losses.Loss
	// Penalty acts on the model's weights, and never on its biases. Nil means none.
	//
	// With Validation, Keep, KeepInputs or Lambdas it gives only the shape, and its own λ
	// must be 0. Nil then means the default: the 1-norm, in which the one-hot columns of a
	// category are kept or dropped together, and under KeepInputs all weights of an input. Under
	// Keep, each of a column's categories is kept or dropped by itself. Where that makes no groups, a
	// recurrent model takes an elastic net that is nearly all ridge.
	Penalty penalties.Penalty
	// Optimizer is optim.ProxGGNSCORE{} by default.
	Optimizer optim.Optimizer

	// Offset names a column of the inputs that is added to every output, before the link, with no weight to
	// learn. Exposure names one whose logarithm is added, so that it multiplies the mean of a
	// Poisson, gamma or Tweedie model. Declare the model on all columns: it sees 0 in this one.
	// The column stays among the inputs of every prediction.
	Offset, Exposure string
	// ClassWeights multiplies the weights of the rows that have a label, and leaves the others.
	// BalanceClasses instead gives each class the same weight in all. Either moves the probabilities too.
	ClassWeights   map[string]float64
	BalanceClasses bool

	// Validation, if it is not nil, chooses λ by the loss on rows that are held out.
	Validation *Validation
	// Keep is the most weights that may be nonzero, and KeepInputs the most inputs that the
	// model may read, where a category is one input. Zero means no limit. A net uses as much of it as
	// held-out rows support, and the least Keep that it takes is one weight for each layer. A linear
	// model comes close to the limit, unless a smaller one clearly predicts better. With Validation,
	// it is simply the best within the limit.
	Keep, KeepInputs int
	// KeepUnits is the most hidden units that a net may keep, in all its layers together. They
	// are shared among the layers by their widths.
	KeepUnits int
	// KeepBytes is the most constant data that the model's C export may have: the Flash of [deploy.Footprint].
	// It takes a few fits, each under a budget of weights.
	KeepBytes int
	// Lambdas replaces the default path of Validation or [FitPath], and must fall. One value
	// by itself is the λ to fit at.
	Lambdas []float64

	// Refit follows the fit by a second one with no penalty, which undoes its shrinkage.
	// Zeros stay 0, fused weights stay equal, and bounds still hold. Tolerance,
	// MaxIterations and Progress apply to each of the two.
	Refit bool

	// Int8 rounds the weights and activations to 8 bits after training. The result then predicts, scores, saves and
	// exports as the rounded model. Its X, its certificate and its Path are still those of the training.
	Int8 bool

	// Standardize scales each input to unit variance, so that the penalty treats all alike, and centres it
	// if the model has biases. An image that a convolution reads is scaled by channel. For a net under the squared,
	// Huber or quantile loss it does the same to the target, as far as the last layer can undo that.
	// The objective and λ are then in those units, while predictions, coefficients and
	// bounds are always in the data's own.
	Standardize bool
	// Seed chooses a net's first weights, and the folds.
	Seed uint64
	// Start, if it is not nil, is the first point, in place of the model's own. It is in
	// the layout and units of [Fitted].X, so one fit can go on from another. Without
	// it, a linear model under a reweighted penalty starts from a rough convex fit.
	Start []float64

	// Distill, Freeze, Dense and Passes are for a net from [Import]. Under Distill it learns the outputs that
	// it gave at first, and the data needs no targets.
	Distill bool
	// Freeze names the parameters that stay as they are, and Dense those that are trained but not pruned.
	// In a name, * stands for any text. The weights of both count toward Keep.
	Freeze, Dense []string
	// Passes is how often fine-tuning goes through the rows. Zero means 10, or more for few rows, and fewer for very many.
	Passes float64

	// MiniBatch says whether a net has a mini-batch phase, which is AdamW with gradual pruning,
	// before any exact steps. By default that follows from the problem's size. Exact steps take over
	// where there is little noise. Unless Tolerance or MaxIterations is set, those after AdamW or a
	// search stop early, once they gain little for their cost.
	MiniBatch MiniBatch
	// TimeLimit, if it is not 0, ends the fit as its context would. A net's search and its
	// mini-batch phase shorten their course to be done in time, and the result then depends on the clock.
	TimeLimit time.Duration
	// Checkpoint names a file in which the mini-batch phase keeps its state. If the file
	// exists, the fit goes on from there, to the result that it would have had unstopped.
	Checkpoint string

	// Tolerance, MaxIterations and Progress are as in [optim.Settings]. On a path they
	// apply to each λ. In a search Progress follows one model and not each fold, and its Done
	// rises steadily.
	Tolerance     float64
	MaxIterations int
	Progress      func(optim.Progress)
}

// MiniBatch says whether a net is trained by AdamW on mini-batches. Empty leaves it to the problem's size.
type MiniBatch string

// The choices.
const (
	MiniBatchAlways MiniBatch = "always"
	MiniBatchNever  MiniBatch = "never"
)

// Validation says how to choose λ by the loss on rows that are held out. The folds are
// stratified by class, or for a regression by the target's tenths. A class with fewer rows than
// folds gives a warning, and its only row is never held out. The chosen model is trained on all rows.
// If the data has RowGroups, a fold is of whole groups. If it has Times, the folds follow one another through
// the later half of the rows, and each is predicted from the rows before it.
type Validation struct {
	// Folds is the K of K-fold cross-validation. Zero means 5, or where the data is large,
	// one fifth of the rows held out once. A net holds out at most about 3,000.
	Folds int
	// OneStandardError takes the most penalised model whose loss is within one standard
	// error of the least, in place of the best.
	OneStandardError bool
}

func (o Options) forProblem(shapeOnly bool) problem.Options {
	return problem.Options{
		Loss: o.Loss, Penalty: o.Penalty, Lambdas: o.Lambdas, Standardize: o.Standardize, Seed: o.Seed, Start: o.Start,
		Offset: o.Offset, Exposure: o.Exposure, ClassWeights: o.ClassWeights, BalanceClasses: o.BalanceClasses,
		ShapeOnly: shapeOnly, OwnUnits: optimizers.IsPublished(o.Optimizer),
	}
}

func (o Options) forSearch() tune.Options {
	return tune.Options{
		Validation: (*tune.Validation)(o.Validation), Budget: problem.Budget{Weights: o.Keep, Inputs: o.KeepInputs, Units: o.KeepUnits},
		Refit: o.Refit, Seed: o.Seed, OwnPenalty: o.Penalty != nil, OwnStart: o.Start != nil, OwnOptimizer: !optimizers.IsBuiltIn(o.Optimizer), TimeLimited: o.TimeLimit > 0,
		Settings: optim.Settings{Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, Progress: o.Progress},
	}
}

func (o Options) forTraining() train.Options {
	return train.Options{
		Options: o.forSearch(), Optimizer: o.Optimizer, Checkpoint: o.Checkpoint,
		Freeze: o.Freeze, Dense: o.Dense, Passes: o.Passes,
		AlwaysMiniBatch: o.MiniBatch == MiniBatchAlways, NeverMiniBatch: o.MiniBatch == MiniBatchNever,
	}
}

// check refuses the options of [Fit] that make no sense together.
func (o Options) check() error {
	switch {
	case o.MiniBatch != "" && o.MiniBatch != MiniBatchAlways && o.MiniBatch != MiniBatchNever:
		return fmt.Errorf("MiniBatch is %q: choose %s or %s, or leave it empty", string(o.MiniBatch), MiniBatchAlways, MiniBatchNever)
	case o.TimeLimit < 0:
		return fmt.Errorf("the time limit is %v, and must not be negative", o.TimeLimit)
	case o.Keep < 0 || o.KeepInputs < 0 || o.KeepUnits < 0:
		return fmt.Errorf("cannot keep %d weights or inputs or units: the number must be positive", min(o.Keep, o.KeepInputs, o.KeepUnits))
	case o.KeepBytes < 0:
		return fmt.Errorf("cannot keep %d bytes: the number must be positive", o.KeepBytes)
	case o.KeepBytes > 0 && o.Checkpoint != "":
		return errors.New("a budget of bytes takes several fits, and a checkpoint holds one: give a budget of weights, or no checkpoint")
	case o.Validation != nil && (o.Validation.Folds < 0 || o.Validation.Folds == 1):
		return fmt.Errorf("cross-validation needs at least 2 folds, and not %d", o.Validation.Folds)
	case o.Lambdas != nil && o.forSearch().HasBudget():
		return errors.New("a number of weights or inputs to keep decides lambda: give one or the other")
	case o.forSearch().Searches():
		return o.checkPath()
	case len(o.Lambdas) > 1:
		return errors.New("there are several Lambdas and no way to choose among them: set Validation, or call FitPath")
	case o.Refit && o.forProblem(false).Lambda() == 0:
		return errors.New("a refit lifts the penalty from the weights that it kept, and lambda is 0: give a penalty, or do not refit")
	case o.Lambdas != nil && (o.Penalty != nil || len(o.Lambdas) == 0):
		return o.checkPath()
	}
	return nil
}

// checkPath is for a fit in which the penalty gives only the shape.
func (o Options) checkPath() error {
	switch {
	case o.Penalty != nil && o.Penalty.Strength() != 0:
		return fmt.Errorf("the penalty's own lambda of %v would be ignored, since lambda is chosen or comes from Lambdas: leave it 0", o.Penalty.Strength())
	case optimizers.IsPublished(o.Optimizer):
		return errors.New("the published step does not minimise, so it has no path: give the penalty its lambda, or use the exact step")
	case o.Lambdas != nil && len(o.Lambdas) == 0:
		return errors.New("the list of Lambdas is empty: leave it nil for the default path")
	}
	for i, lambda := range o.Lambdas {
		if !(lambda >= 0) || math.IsInf(lambda, 1) {
			return fmt.Errorf("lambda is %v, and must be finite and not negative", lambda)
		}
		if i > 0 && lambda >= o.Lambdas[i-1] {
			return fmt.Errorf("the Lambdas must fall, but %v follows %v", lambda, o.Lambdas[i-1])
		}
	}
	return nil
}

func (o Options) limitTime(ctx context.Context) (context.Context, context.CancelFunc) {
	if o.TimeLimit > 0 {
		return context.WithTimeout(ctx, o.TimeLimit)
	}
	return ctx, func() {}
}
