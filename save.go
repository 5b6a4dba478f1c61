package proxscore

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/atomicfile"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/model/shrink"
)

// Shrink returns a model that gives the same predictions without the inputs, units, filters
// and weights that do not move them, and that can be saved, exported, and run without
// Gorgonia. It takes any graph but one with an op of the user's own, and any loss but a
// user's own classifier or link.
func (f *Fitted) Shrink() (*deploy.Model, error) {
	contents, err := f.contents()
	if err != nil {
		return nil, err
	}
	if contents.Graph == nil {
		return nil, fmt.Errorf("the model cannot run without its code, since %s: Save writes its parameters, for Load", contents.Obstacle)
	}
	// By way of the file's bytes, so that what is used here is exactly what a load gives.
	encoded, err := contents.Encode()
	if err != nil {
		return nil, fmt.Errorf("shrinking the model: %w", err)
	}
	return deploy.Read(bytes.NewReader(encoded))
}

// Save writes a safetensors file. If it fails or is killed, an older file stays whole.
//
// The file holds the model as [Fitted.Shrink] gives it, for [deploy.Load] and the command,
// and the parameters by name, for [Load]. A model that does not shrink has only the latter.
// For the smallest file, which has only the former, save the result of Shrink.
func (f *Fitted) Save(path string) error {
	contents, err := f.contents()
	if err != nil {
		return err
	}
	contents.Trained = f.trained()
	return atomicfile.Write(path, func(w io.Writer) error {
		encoded, err := contents.Encode()
		if err == nil {
			_, err = w.Write(encoded)
		}
		return err
	})
}

// contents returns all that is saved but the parameters.
func (f *Fitted) contents() (*file.Contents, error) {
	if f == nil || f.model == nil || len(f.X) != f.model.Size() {
		return nil, errNotFitted
	}
	if !ir.Finite(f.X...) {
		return nil, errors.New("the parameters are not all finite")
	}
	free, err := f.FreeParameters()
	if err != nil {
		return nil, err
	}
	loss, link := describeLoss(f.loss)
	c := &file.Contents{Preparation: f.preparation.Clone(), Prior: f.units.prior, Summary: file.Summary{
		Classes: f.units.classes, Loss: loss, Link: link, Warnings: f.Warnings,
		Offset: f.units.offset, Decision: f.decision, ClassWeights: f.classWeights,
		Certificate: file.Certificate{
			Status: string(f.Status), Lambda: file.Measure(f.Lambda), Refit: f.Selection != nil,
			Iterations: f.Iterations, Nonzeros: f.Nonzeros, Knots: f.knots, Free: free, Objective: file.Measure(f.Objective),
			Loss: file.Measure(f.Loss), Gap: file.Measure(f.Gap), KKT: file.Measure(f.KKT),
		},
	}}
	if origin := (*plan.Program)(f.model).Origin(); origin != nil {
		c.Signature = origin.Signature
	}
	out := orIdentity(f.units.targets, f.model.Outputs())
	c.Centers, c.Scales = out.Center, out.Scale
	if obstacle := f.setGraph(c); obstacle != nil {
		c.Obstacle = obstacle.Error()
	} else {
		c.MarkUnused()
	}
	return c, nil
}

// setGraph gives the contents the shrunken graph, or says why there is none.
func (f *Fitted) setGraph(c *file.Contents) error {
	if c.Link == file.Custom {
		return fmt.Errorf("it predicts through the loss %T", f.loss)
	}
	if r := f.rounded; r != nil {
		c.Graph, c.Outline, c.Inputs, c.Int8 = r.Graph, r.Outline, r.Inputs, r.Int8
		return nil
	}
	if f.model.Linear() {
		inputs, weights, intercepts := f.usedCoefficients()
		bound, outline := shrink.BindLinear(weights, intercepts, f.model.Weights())
		return c.SetGraph(bound, outline, inputs)
	}
	bound, outline, err := shrink.Bind((*plan.Program)(f.model).Source().Graph, f.X)
	if err != nil {
		return err
	}
	outline.Weights += f.knots
	in, inputs := orIdentity(f.units.inputs, f.model.Inputs()), make([]file.Input, f.model.Inputs())
	for j := range inputs {
		inputs[j] = file.Input{Feature: j, Center: in.Center[j], Scale: in.Scale[j]}
	}
	return c.SetGraph(bound, outline, inputs)
}

func orIdentity(s *dataset.Scaler, count int) *dataset.Scaler {
	if s == nil {
		return &dataset.Scaler{Center: make([]float64, count), Scale: slices.Repeat([]float64{1}, count)}
	}
	return s
}

// usedCoefficients returns a linear model on only the inputs that have a weight, since it may
// have millions of others. An input is centred again where its term is so large, as a time
// stamp's may be, that the order of the sum would show in the result.
func (f *Fitted) usedCoefficients() (inputs []file.Input, weights, intercepts []float64) {
	const largeTerm = 1e7
	outputs := f.model.Outputs()
	intercepts = make([]float64, outputs)
	copy(intercepts, f.X[f.model.Weights():])
	for j := range f.model.Inputs() {
		own, input := f.X[j*outputs:][:outputs], file.Input{Feature: j, Scale: 1}
		largest := floats.Norm(own, math.Inf(1))
		if largest == 0 {
			continue
		}
		if f.folded != nil && largest*math.Abs(f.folded.Center[j]) > largeTerm {
			input.Center = f.folded.Center[j]
			for c, w := range own {
				intercepts[c] = math.FMA(w, input.Center, intercepts[c])
			}
		}
		inputs, weights = append(inputs, input), append(weights, own...)
	}
	return inputs, weights, intercepts
}

func (f *Fitted) trained() *file.Trained {
	t := &file.Trained{Prior: f.units.prior}
	for _, p := range f.model.Parameters() {
		t.Parameters = append(t.Parameters, file.Parameter{Name: p.Name, Shape: p.Shape, Sparse: file.NewSparse(f.X[p.Offset:][:p.Size])})
	}
	if in := f.units.inputs; in != nil {
		t.Centers, t.Scales = in.Center, in.Scale
	}
	// A linear model needs no probe. A user's op may refuse the rows, and the file then has none either.
	if !f.model.Linear() {
		t.Probe, _ = probe(f.model, f.X, min(file.MaxProbe, file.ProbeRows*f.model.Outputs()))
	}
	return t
}
