package objective

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/losses"
)

// Problem defines F. Fields that optim.Problem has too mean the same, and have been checked.
type Problem struct {
	Model               forward.Model
	Loss                losses.Loss
	Targets, RowWeights []float64
	Penalty             *prox.Penalty
	Team                *ranks.Team

	Subset        func(rows []int) (forward.Model, error)
	CurvatureRows []int
	// LossError, if it is not nil, bounds the error of a model that stands for another.
	LossError func(x []float64) float64
}

// Evaluator holds F at a current point and at one trial point.
type Evaluator struct {
	Linearization
	Trial Point // its objective is NaN if there is none

	problem Problem
	sample  *MeanLoss // the loss on the curvature's rows, if those are not all
}

// NewEvaluator returns an evaluator that has no point until it is placed.
func NewEvaluator(p Problem) (*Evaluator, error) {
	e := withoutCurvature(p)
	model, data := p.Model, e.Data
	if chosen := p.CurvatureRows; chosen != nil {
		var err error
		if model, err = p.Subset(chosen); err != nil {
			return nil, err
		}
		weights := linalg.GatherRows(data.Weights, chosen, 1)
		if p.Team.All(slices.Max(weights) == 0) {
			return nil, errors.New("all rows in the sample for the curvature have the weight 0")
		}
		e.sample = NewMeanLoss(p.Loss, linalg.GatherRows(p.Targets, chosen, data.Outputs), weights, data.Outputs, p.Team)
		data = e.sample
	}
	if err := hessian.CheckMemory(model, p.Loss); err != nil {
		return nil, err
	}
	e.takeCurvatureFrom(model, data)
	return e, nil
}

func withoutCurvature(p Problem) *Evaluator {
	rows, outputs, parameters := p.Model.Dims()
	e := &Evaluator{problem: p, Trial: Point{Objective: math.NaN()}}
	e.Model, e.Penalty, e.Data = p.Model, p.Penalty, NewMeanLoss(p.Loss, p.Targets, p.RowWeights, outputs, p.Team)
	linalg.Resize(rows*outputs, &e.At.Predictions, &e.Trial.Predictions, &e.Slopes, &e.Weighted)
	linalg.Resize(parameters, &e.At.X, &e.Trial.X, &e.Gradient)
	return e
}

func (e *Evaluator) takeCurvatureFrom(model forward.Model, data *MeanLoss) {
	e.Curvature = hessian.ForLoss(model, data.Loss)
	e.Curvature.AllHeight = data.AllRows * data.Outputs
}

// Batch returns an evaluator of the same F on some of the rows.
func (e *Evaluator) Batch(rows []int) (*Evaluator, error) {
	_, outputs, parameters := e.Model.Dims()
	model, err := e.problem.Subset(rows)
	if err != nil {
		return nil, fmt.Errorf("making a batch: %w", err)
	}
	if r, o, p := model.Dims(); r != len(rows) || o != outputs || p != parameters {
		return nil, fmt.Errorf("the problem's Subset gave a model of %d rows, %d outputs and %d parameters, not %d, %d and %d", r, o, p, len(rows), outputs, parameters)
	}
	batch := withoutCurvature(Problem{
		Model: model, Loss: e.Data.Loss, Penalty: e.Penalty,
		Targets: linalg.GatherRows(e.Data.Targets, rows, outputs), RowWeights: linalg.GatherRows(e.Data.Weights, rows, 1),
	})
	batch.takeCurvatureFrom(model, batch.Data)
	return batch, nil
}

// Place makes x the current point, and reports whether F is finite there. The derivatives
// are out of date until [Evaluator.Differentiate].
func (e *Evaluator) Place(x []float64) bool {
	copy(e.At.X, x)
	e.evaluate(&e.At)
	return linalg.Finite(e.At.Objective)
}

// Try makes x the trial point, and returns F there. It is free if x is the trial point already.
func (e *Evaluator) Try(x []float64) float64 {
	if math.IsNaN(e.Trial.Objective) || !slices.Equal(x, e.Trial.X) {
		copy(e.Trial.X, x)
		e.evaluate(&e.Trial)
	}
	return e.Trial.Objective
}

// Swap exchanges the current and the trial point. The derivatives are then out of date.
func (e *Evaluator) Swap() { e.At, e.Trial = e.Trial, e.At }

// Revalue brings F up to date after a change of λ.
func (e *Evaluator) Revalue() {
	e.At.Objective, e.Trial.Objective = e.At.Loss+e.Penalty.ValueAt(e.At.X), math.NaN()
}

func (e *Evaluator) evaluate(p *Point) {
	forward.Must(e.Model.Predict(p.Predictions, p.X))
	e.Data.Team.Witness(p.X...)
	p.Loss = e.Data.Value(p.Predictions)
	p.Objective = p.Loss + e.Penalty.ValueAt(p.X)
}

// Differentiate linearises at the current point, and reports whether the gradient is finite.
func (e *Evaluator) Differentiate() bool {
	forward.Must(e.Model.Linearize(e.At.X))
	if e.sample == nil {
		e.Data.Derivatives(e.Slopes, e.Curvature, e.At.Predictions)
	} else {
		e.differentiateSampled()
	}
	e.Data.Weigh(e.Weighted, e.Slopes)
	e.Pullback(e.Gradient, e.Weighted)
	e.Penalty.Reweight(e.At.X)
	e.Rounding = e.roundingError()
	return linalg.AllFinite(e.Gradient)
}

// differentiateSampled writes the slopes of all rows, and the factors of the sample's.
func (e *Evaluator) differentiateSampled() {
	e.Data.gradients(e.Slopes, e.At.Predictions)
	forward.Must(e.Curvature.Model.Linearize(e.At.X))
	predictions := linalg.GatherRows(e.At.Predictions, e.problem.CurvatureRows, e.Data.Outputs)
	e.sample.Derivatives(make([]float64, len(predictions)), e.Curvature, predictions)
}

func (e *Evaluator) roundingError() float64 {
	const relative = 4 * linalg.Epsilon                        // a few operations lead to each output, and to F
	sensitivity := kernel.AbsDot(e.Weighted, e.At.Predictions) // of the loss to a relative error in the outputs
	rounding := relative * (math.Abs(e.At.Objective) + e.Data.Team.Total(sensitivity))
	if e.problem.LossError != nil {
		rounding += e.problem.LossError(e.At.X)
	}
	return rounding
}
