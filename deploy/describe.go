package deploy

import (
	"math"
	"slices"
	"strconv"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Preparation returns the training columns and how each is read. Those that the model
// does not depend on are marked Unused.
func (m *Model) Preparation() *prep.Preparation {
	if m.empty() {
		return nil
	}
	return m.contents.Preparation.Clone()
}

// Classes returns the labels in the order of a prediction's Values, or nil for a regression.
// They are spelled as in the training file, so "+1" stays "+1".
func (m *Model) Classes() []string {
	if m.empty() {
		return nil
	}
	return slices.Clone(m.labels)
}

// Outputs returns the number of a prediction's Values.
func (m *Model) Outputs() int {
	if m.empty() {
		return 0
	}
	return m.contents.Predictions()
}

// Loss names the loss of the fit: "squared", "huber", "quantile", "poisson", "gamma", "tweedie", "logistic",
// "softmax", "squared_hinge", or "custom" for a user's own.
func (m *Model) Loss() string {
	if m.empty() {
		return ""
	}
	return m.contents.Loss.Name
}

// Warnings returns those of the fit.
func (m *Model) Warnings() []string {
	if m.empty() {
		return nil
	}
	return slices.Clone(m.contents.Warnings)
}

// Certificate says how the fit ended, in the terms of optim.Result.
type Certificate struct {
	// Status is "converged" only if the fit was proved optimal to its tolerance.
	Status string
	Lambda float64
	// Refit says that a fit with no penalty followed, and that Status and the fields
	// below are its own.
	Refit bool
	// Nonzeros counts the weights before shrinking, which may remove more.
	Iterations, Nonzeros int
	// Knots counts those of an automatic model. They are among the Nonzeros.
	Knots int
	// FreeParameters counts the biases and other unpenalised parameters that remain, besides the Nonzeros.
	FreeParameters  int
	Objective, Loss float64
	// Gap bounds Objective − optimum. It is +Inf unless the problem was convex.
	Gap, KKT float64
}

// Certificate returns the fit's certificate.
func (m *Model) Certificate() Certificate {
	if m.empty() {
		return Certificate{}
	}
	c := m.contents.Certificate
	return Certificate{
		Status: c.Status, Lambda: float64(c.Lambda), Refit: c.Refit, Iterations: c.Iterations, Nonzeros: c.Nonzeros, Knots: c.Knots, FreeParameters: c.Free,
		Objective: float64(c.Objective), Loss: float64(c.Loss), Gap: float64(c.Gap), KKT: float64(c.KKT),
	}
}

// Input is a value of the prepared row that the model depends on.
type Input struct {
	// Name is as in [prep.Preparation.Names], such as "mass" or "island=Dream".
	Name string
	// Column is its source's place in the raw row, and Feature its own in the prepared row.
	Column, Feature int
	// The model takes (value − Center) / Scale. In a linear model Scale is 1, and
	// Center is 0 unless the value has a very large offset.
	Center, Scale float64
}

// Inputs returns the inputs that are left, in the order of the prepared row.
func (m *Model) Inputs() []Input {
	if m.empty() {
		return nil
	}
	p := m.contents.Preparation
	name := func(_, column int) string { return strconv.Itoa(p.Indexed.First + column) }
	if p.Indexed == nil {
		names := p.Names()
		name = func(feature, _ int) string { return names[feature] }
	}
	var inputs []Input
	for i, source := range m.contents.Sources() {
		in := m.contents.Inputs[i]
		inputs = append(inputs, Input{Name: name(in.Feature, source.Column), Column: source.Column, Feature: in.Feature, Center: in.Center, Scale: in.Scale})
	}
	return inputs
}

// Coefficients returns a linear model's nonzero weights, each from one of [Model.Inputs] to
// an output, and its intercepts, in the data's own units. Any [Model.Offset] comes on top. For any other model, ok is false.
func (m *Model) Coefficients() (weights []Weight, intercepts []float64, ok bool) {
	if !m.Sequential() || len(m.contents.Outline.Layers) != 1 {
		return nil, nil, false
	}
	c := m.contents
	layer, places, ok := layerOn(c.Graph.Input, c.Learnt())
	if !ok {
		return nil, nil, false
	}
	for k, bias := range layer.Biases {
		intercepts = append(intercepts, bias*c.Scales[k]+c.Centers[k])
	}
	for _, w := range layer.Weights {
		w.From = places[w.From]
		w.Value *= c.Scales[w.To] / c.Inputs[w.From].Scale
		weights, intercepts[w.To] = append(weights, Weight(w)), math.FMA(-w.Value, c.Inputs[w.From].Center, intercepts[w.To])
	}
	return weights, intercepts, true
}

// layerOn returns the dense layer that a value is of some of the input, and the places of those numbers.
func layerOn(input, v *ir.Value) (layer *ir.Layer, places []int, ok bool) {
	switch {
	case v.Op == ir.OpConstant:
		return &ir.Layer{Biases: v.Data}, nil, true
	case v.Op != ir.OpLayer || v.Window != ir.Pointwise(v.Args[0].Size, 1):
		return nil, nil, false
	case v.Args[0].Op == ir.OpGather:
		places = v.Args[0].Indices[0]
		return v.Layer, places, v.Args[0].Args[0] == input && !slices.Contains(places, ir.Nowhere)
	}
	return v.Layer, ir.Range(0, input.Size), v.Args[0] == input
}
