package proxscore

import (
	"errors"
	"fmt"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/quantize"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/losses"
)

// Unrounded returns the model as it was before Options.Int8 rounded it, to compare it with. For any other
// model it returns nil.
func (f *Fitted) Unrounded() *Fitted {
	if f == nil || f.rounded == nil {
		return nil
	}
	unrounded := *f
	unrounded.rounded = nil
	return &unrounded
}

// checkExports refuses, before any training, a model that Int8 or KeepBytes cannot serve.
func (o Options) checkExports(p *problem.Problem) error {
	if !o.Int8 && o.KeepBytes == 0 {
		return nil
	}
	if o.Int8 && (*plan.Program)(p.Graph).Source().Graph.States > 0 {
		return errors.New("a recurrent model has no int8 form, since its state would pile up the roundings of all steps: leave it in float")
	}
	start := &Fitted{model: p.Graph, loss: p.Loss, units: new(units), preparation: preparationOf(p.Data)}
	start.X = make([]float64, p.Graph.Size())
	c, err := start.contents()
	if err == nil && c.Graph == nil {
		return fmt.Errorf("Int8 and KeepBytes need a model that runs without its code, and this one cannot, since %s", c.Obstacle)
	}
	return err
}

// round gives the model its int8 form, and warns if that predicts the training rows much worse.
func (f *Fitted) round(p *problem.Problem, o Options) error {
	data := p.AllColumns()
	c, err := f.contents()
	if err != nil {
		return err
	}
	if c.Graph == nil {
		return fmt.Errorf("the model has no int8 form, since %s", c.Obstacle)
	}
	if f.rounded, err = quantize.Int8(c, quantize.Measure(c, data.X, data.RowWeights, p.Team, o.Seed)); err != nil {
		return fmt.Errorf("rounding to int8: %w", err)
	}
	if o.Distill {
		if data, err = problem.LabelledBy(f.Original, data); err != nil {
			return err
		}
	}
	return f.warnOfRounding(data)
}

func (f *Fitted) warnOfRounding(data *dataset.Data) error {
	const points, share = 0.01, 0.05
	const advice = ": 8 bits are too few for it, so consider the float model"
	score := (*Fitted).RMSE
	_, classifies := f.loss.(losses.Classifier)
	if classifies {
		score = (*Fitted).Accuracy
	}
	before, beforeErr := score(f.Unrounded(), data)
	after, afterErr := score(f, data)
	switch {
	case classifies && after < before-points:
		f.Warnings = append(f.Warnings, fmt.Sprintf("int8 lowers the model's accuracy on the training rows from %.1f%% to %.1f%%", 100*before, 100*after)+advice)
	case !classifies && after > (1+share)*before:
		f.Warnings = append(f.Warnings, fmt.Sprintf("int8 raises the model's RMSE on the training rows from %.4g to %.4g", before, after)+advice)
	}
	return errors.Join(beforeErr, afterErr)
}

// roundedCoefficients is [Fitted.Coefficients] of an int8 model, laid out as X is.
func (f *Fitted) roundedCoefficients() ([]float64, error) {
	small, err := f.Shrink()
	if err != nil {
		return nil, err
	}
	weights, intercepts, _ := small.Coefficients()
	x, inputs := make([]float64, f.model.Weights()), small.Inputs()
	for _, w := range weights {
		x[inputs[w.From].Feature*f.model.Outputs()+w.To] = w.Value
	}
	return append(x, intercepts...), nil
}
