package problem

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/ranks"
)

// ClassesOf returns the classes of a model's outputs: those that it was trained on, if the data has no others,
// and else the data's. A saved model has only its own.
func ClassesOf(model *graph.Model, data *dataset.Data) []string {
	classes, origin := data.Classes(), (*plan.Program)(model).Origin()
	if origin == nil || origin.Classes == nil {
		return classes
	}
	if origin.Saved == nil && slices.ContainsFunc(classes, func(class string) bool { return !slices.Contains(origin.Classes, class) }) {
		return classes
	}
	return origin.Classes
}

// HasTargets reports whether the rows of any rank have targets.
func HasTargets(data *dataset.Data) bool {
	return ranks.Of(data.Ranks).Any(len(data.Y)+len(data.Labels) > 0)
}

// Predictor is a fitted model.
type Predictor interface {
	Classes() []string
	Classify(inputs mat.Matrix) ([]string, error)
	Predict(inputs mat.Matrix) (*mat.Dense, error)
}

// LabelledBy returns rows whose targets are a model's predictions.
func LabelledBy(model Predictor, data *dataset.Data) (labelled *dataset.Data, err error) {
	labelled = new(*data)
	if labelled.Y, labelled.Labels = nil, nil; data.X == nil { // The rows are all on other ranks.
		return labelled, nil
	}
	if model.Classes() != nil {
		labelled.Labels, err = model.Classify(data.X)
		return labelled, err
	}
	predictions, err := model.Predict(data.X)
	if err == nil {
		labelled.Y = predictions.RawMatrix().Data
	}
	return labelled, err
}

// savedScalers returns those that a saved model's graph stands between. One that changes nothing is nil.
func savedScalers(c *file.Contents) (inputs, targets *dataset.Scaler) {
	if width := c.Preparation.Width(); c.Standardizes() {
		inputs = &dataset.Scaler{Center: make([]float64, width), Scale: slices.Repeat([]float64{1}, width)}
		for _, input := range c.Inputs {
			inputs.Center[input.Feature], inputs.Scale[input.Feature] = input.Center, input.Scale
		}
	}
	if slices.Max(c.Scales) != 1 || slices.Min(c.Scales) != 1 || slices.Max(c.Centers) != 0 || slices.Min(c.Centers) != 0 {
		targets = &dataset.Scaler{Center: c.Centers, Scale: c.Scales}
	}
	return inputs, targets
}

// FoldSavedUnits makes the values of a saved model's parameters act on the data as it is, if the model is linear.
func FoldSavedUnits(g *ir.Graph, values [][]float64, c *file.Contents) {
	if !analysis.IsLinear(g) {
		return
	}
	outputs, intercepts := g.Output.Size, make([]float64, g.Output.Size)
	if len(values) > 1 {
		intercepts = values[1]
	}
	for _, input := range c.Inputs {
		for k := range outputs {
			weight := &values[0][input.Feature*outputs+k]
			*weight /= input.Scale
			intercepts[k] -= *weight * input.Center
			*weight *= c.Scales[k]
		}
	}
	for k := range intercepts {
		intercepts[k] = intercepts[k]*c.Scales[k] + c.Centers[k]
	}
}

// keepUnits takes the place of rescaling for a trained net, which stays in the units that it has.
func (p *Problem) keepUnits() (mat.Matrix, error) {
	saved := (*plan.Program)(p.Graph).Origin().Saved
	if saved == nil {
		return p.Data.X, nil
	}
	if p.Units.Inputs, p.Units.Targets = savedScalers(saved); p.Units.Targets != nil {
		p.Targets, p.Loss = slices.Clone(p.Targets), InUnitsOf(saved.Scales[0], p.Loss)
		for i := range p.Targets {
			k := i % len(saved.Scales)
			p.Targets[i] = (p.Targets[i] - saved.Centers[k]) / saved.Scales[k]
		}
	}
	if p.Units.Inputs == nil {
		return p.Data.X, nil
	}
	return p.Units.Inputs.Apply(p.Data.X)
}
