package proxscore

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/atomicfile"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/modelfile"
	"github.com/proxscore/proxscore/internal/network"
)

// Shrink returns a model that gives the same predictions without the inputs, units and
// filters that do not move them, and that can be saved, exported, and run without
// Gorgonia. It takes a model of package models or any linear one, and any loss but a
// user's own classifier or link.
func (f *Fitted) Shrink() (*deploy.Model, error) {
	contents, err := f.contents()
	if err != nil {
		return nil, err
	}
	switch layers := f.layers(); {
	case layers == nil:
		return nil, errors.New("only a model of package models, or a linear one, can be shrunk: Save writes this graph's parameters")
	case contents.Link == modelfile.Custom:
		return nil, fmt.Errorf("a shrunken model cannot predict through the loss %T: Save writes the parameters", f.loss)
	default:
		contents.Net = f.net(layers)
	}
	if !network.Finite(f.X...) {
		return nil, errors.New("the parameters are not all finite")
	}
	contents.Net.Shrink()
	contents.MarkUnused()
	// By way of the file's bytes, so that what is used here is exactly what a load gives.
	file, err := contents.Encode()
	if err != nil {
		return nil, fmt.Errorf("shrinking the model: %w", err)
	}
	return deploy.Read(bytes.NewReader(file))
}

// Save writes a safetensors file. If it fails or is killed, an older file stays whole.
//
// A model of package models is saved as [Fitted.Shrink] gives it, for [deploy.Load]. A
// user's own graph, and any model under a user's own classifier or link, saves its
// parameters by name, for [Load].
func (f *Fitted) Save(path string) error {
	contents, err := f.contents()
	if err != nil {
		return err
	}
	if (*plan.Program)(f.model).Layers() != nil && contents.Link != modelfile.Custom {
		small, err := f.Shrink()
		if err != nil {
			return err
		}
		return small.Save(path)
	}
	contents.Graph = f.savedGraph()
	return atomicfile.Write(path, func(w io.Writer) error {
		file, err := contents.Encode()
		if err == nil {
			_, err = w.Write(file)
		}
		return err
	})
}

// contents returns all that is saved but the parameters.
func (f *Fitted) contents() (*modelfile.Contents, error) {
	if f == nil || f.model == nil || len(f.X) != f.model.Size() {
		return nil, errNotFitted
	}
	loss, link := describeLoss(f.loss)
	return &modelfile.Contents{
		Preparation: f.preparation.Clone(), Classes: f.units.classes, Loss: loss, Link: link, Warnings: f.Warnings,
		Certificate: modelfile.Certificate{
			Status: string(f.Status), Lambda: modelfile.Measure(f.Lambda), Refit: f.Selection != nil,
			Iterations: f.Iterations, Nonzeros: f.Nonzeros, Objective: modelfile.Measure(f.Objective),
			Loss: modelfile.Measure(f.Loss), Gap: modelfile.Measure(f.Gap), KKT: modelfile.Measure(f.KKT),
		},
	}, nil
}

// layers returns the model's layers with their fitted values, or nil if it is not made of layers.
func (f *Fitted) layers() (layers []network.Layer) {
	weights, biases := f.X[:f.model.Weights()], f.X[f.model.Weights():]
	designs := (*plan.Program)(f.model).Layers()
	if f.model.Linear() {
		designs = []network.Design{{Kind: network.Dense, Inputs: f.model.Inputs(), Units: f.model.Outputs()}}
	}
	for _, d := range designs {
		units := min(d.Units, len(biases)) // A model has biases in all its layers, or in none.
		layers = append(layers, network.NewLayer(d, weights[:d.Capacity()], biases[:units]))
		weights, biases = weights[d.Capacity():], biases[units:]
	}
	return layers
}

func (f *Fitted) net(layers []network.Layer) *network.Net {
	in, out := scalingOf(f.units.inputs).OrIdentity(f.model.Inputs()), scalingOf(f.units.targets).OrIdentity(f.model.Outputs())
	n := &network.Net{Features: f.model.Inputs(), Layers: layers, Centers: out.Centers, Scales: out.Scales}
	for j := range n.Features {
		n.Inputs = append(n.Inputs, network.Input{Feature: j, Center: in.Centers[j], Scale: in.Scales[j]})
	}
	if f.folded != nil {
		restoreCenters(n, f.folded.Center)
	}
	return n
}

// restoreCenters centres a linear model's input again where its term is so large, as a
// time stamp's may be, that the order of the sum would show in the result.
func restoreCenters(n *network.Net, centers []float64) {
	const largeTerm = 1e7
	l := &n.Layers[0]
	for _, w := range l.Weights {
		if math.Abs(w.Value*centers[w.From]) > largeTerm {
			n.Inputs[w.From].Center = centers[w.From]
		}
	}
	for _, w := range l.Weights {
		l.Biases[w.To] = math.FMA(w.Value, n.Inputs[w.From].Center, l.Biases[w.To])
	}
}

func scalingOf(s *dataset.Scaler) *modelfile.Scaling {
	if s == nil {
		return nil
	}
	return &modelfile.Scaling{Centers: s.Center, Scales: s.Scale}
}

// preparationOf returns the preparation of checked data. A user's own matrix gets one that
// takes its columns as they are and, if they have names, fills a missing cell with the mean.
func preparationOf(data *dataset.Data) *prep.Preparation {
	if data.Preparation != nil {
		return data.Preparation.Clone()
	}
	p := &prep.Preparation{Target: data.Target, Labels: len(data.Labels) > 0}
	if data.Columns != nil {
		if means, err := data.Scaler(true); err == nil {
			for j, name := range data.Columns {
				p.Columns = append(p.Columns, prep.Column{Name: name, Kind: prep.Number, Fill: means.Center[j]})
			}
			return p
		}
	}
	_, count := data.X.Dims()
	p.Indexed = &prep.Indexed{Count: count, Shape: slices.Clone(data.Shape)}
	return p
}
