package proxscore

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
)

// LoadOptions are the options of [Load].
type LoadOptions struct {
	// Loss is the user's own loss, if the model was fitted with one.
	Loss losses.Loss
}

// Load gives the parameters that [Fitted.Save] wrote to the same graph, declared again: they
// are matched by name and shape, and its outputs on a few rows are compared with those that
// were saved. Only a graph with an op or a link of the user's own needs this to predict. For
// any other, deploy.Load needs no graph.
//
// The result has the fit's parameters, certificate, Lambda and Warnings, but not the
// steps or the search that led to them.
func Load(path string, model *graph.Model, options LoadOptions) (*Fitted, error) {
	return file.Load(path, func(r io.Reader) (fitted *Fitted, err error) {
		defer recoverTo(&err)
		contents, _, err := file.Read(r)
		if err != nil {
			return nil, err
		}
		return restore(contents, model, options)
	})
}

func restore(c *file.Contents, model *graph.Model, options LoadOptions) (*Fitted, error) {
	switch {
	case c.Trained == nil:
		return nil, errors.New("it holds only a shrunken model, which needs no graph: use deploy.Load")
	case model.Size() == 0:
		return nil, errors.New("there is no model to give its parameters to")
	}
	x, err := restoreParameters(c, model)
	if err = cmp.Or(err, file.CheckPrior(c.Trained.Prior, model.States())); err != nil {
		return nil, fmt.Errorf("it was saved from another graph: %w", err)
	}
	loss, err := restoreLoss(c, options.Loss)
	if err != nil {
		return nil, err
	}
	ending := c.Certificate
	f := &Fitted{
		Result: optim.Result{Status: optim.Status(ending.Status), X: x, Progress: optim.Progress{
			Iterations: ending.Iterations, Nonzeros: ending.Nonzeros, Objective: float64(ending.Objective),
			Loss: float64(ending.Loss), Gap: float64(ending.Gap), KKT: float64(ending.KKT),
		}},
		Lambda: float64(ending.Lambda), Warnings: c.Warnings, model: model, loss: loss, preparation: c.Preparation,
		units:    &units{inputs: unlessIdentity(c.Trained.Centers, c.Trained.Scales), targets: unlessIdentity(c.Centers, c.Scales), classes: c.Classes, offset: c.Offset, prior: c.Trained.Prior},
		decision: c.Decision, classWeights: c.ClassWeights, knots: ending.Knots,
	}
	if c.Int8 != nil {
		f.rounded = c
	}
	for j := range f.preparation.Columns {
		f.preparation.Columns[j].Unused = false // The whole graph reads them all.
	}
	if c.Preparation.Indexed == nil {
		f.columns = c.Preparation.Names()
	}
	return f, nil
}

func unlessIdentity(centers, scales []float64) *dataset.Scaler {
	if slices.ContainsFunc(centers, func(v float64) bool { return v != 0 }) || slices.ContainsFunc(scales, func(v float64) bool { return v != 1 }) {
		return &dataset.Scaler{Center: centers, Scale: scales}
	}
	return nil
}

func restoreParameters(c *file.Contents, model *graph.Model) ([]float64, error) {
	if inputs, outputs := c.Preparation.Width(), len(c.Scales); inputs != model.Inputs() || outputs != model.Outputs() {
		return nil, fmt.Errorf("that had %d inputs and %d outputs, and this has %d and %d", inputs, outputs, model.Inputs(), model.Outputs())
	}
	x, left := make([]float64, model.Size()), slices.Clone(c.Trained.Parameters)
	for _, p := range model.Parameters() {
		i := slices.IndexFunc(left, func(saved file.Parameter) bool { return saved.Name == p.Name })
		switch {
		case i < 0:
			return nil, fmt.Errorf("that had no parameter %q", p.Name)
		case !slices.Equal(left[i].Shape, p.Shape):
			return nil, fmt.Errorf("parameter %q had the shape %v, and now has %v", p.Name, left[i].Shape, p.Shape)
		}
		left[i].Fill(x[p.Offset:][:p.Size])
		left = slices.Delete(left, i, i+1)
	}
	if len(left) > 0 {
		return nil, fmt.Errorf("this has no parameter %q", left[0].Name)
	}
	if c.Trained.Probe == nil && c.Graph != nil && !model.Linear() {
		return nil, errors.New("that was linear, and this is not")
	}
	if c.Trained.Probe == nil {
		return x, nil
	}
	outputs, err := probe(model, x, len(c.Trained.Probe))
	if err == nil && !agree(outputs, c.Trained.Probe) {
		err = errors.New("the parameters match, but the outputs differ, so an op or a constant has changed")
	}
	return x, err
}

func probe(model *graph.Model, x []float64, count int) (outputs []float64, err error) {
	defer recoverTo(&err)
	result, err := model.Predict(x, mat.NewDense(file.ProbeRows, model.Inputs(), file.ProbeInputs(model.Inputs())))
	if err != nil {
		return nil, err
	}
	return file.Probe(result.RawMatrix().Data, count), nil
}

// agree allows for another processor's rounding, and passes over what was not finite.
func agree(outputs, saved []float64) bool {
	tolerance := 1e-12
	for _, v := range saved {
		if ir.Finite(v) {
			tolerance = max(tolerance, 1e-6*math.Abs(v))
		}
	}
	return slices.EqualFunc(outputs, saved, func(a, b float64) bool { return math.Abs(a-b) <= tolerance || !ir.Finite(b) })
}
