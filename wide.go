package proxscore

import (
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/slice"
)

// widen turns the model of a narrowed problem into the user's.
func (f *Fitted) widen(wide *problem.Wide) {
	f.model, f.X = wide.Graph, wide.Widen(f.X, wide.Graph.Outputs())
	if f.Selection != nil {
		f.Selection.X = wide.Widen(f.Selection.X, wide.Graph.Outputs())
	}
	if f.folded != nil {
		f.folded = &dataset.Scaler{Center: wide.Widen(f.folded.Center, 1)}
	}
}

// isWide reports whether the model is linear, and has too many inputs to spend anything on each.
func (f *Fitted) isWide() bool { return f.model.Linear() && f.model.Inputs() > limit.FewIndices }

// setWideGraph shrinks a wide model by way of one that has only the inputs with a weight.
func (f *Fitted) setWideGraph(c *file.Contents) (err error) {
	outputs, used := f.model.Outputs(), []int{0} // a model needs an input
	for i, weight := range f.X[:f.model.Weights()] {
		if weight != 0 && i/outputs != used[len(used)-1] {
			used = append(used, i/outputs)
		}
	}
	narrow := Fitted{units: f.units}
	if narrow.model, err = problem.LinearLike(f.model, len(used)); err != nil {
		return err
	}
	if narrow.X = append(slice.Gather(f.X, used, outputs), f.X[f.model.Weights():]...); f.folded != nil {
		narrow.folded = &dataset.Scaler{Center: slice.Gather(f.folded.Center, used, 1)}
	}
	if err := narrow.setGraph(c); err != nil {
		return err
	}
	for i := range c.Inputs {
		c.Inputs[i].Feature = used[c.Inputs[i].Feature]
	}
	c.Outline.Weights, c.Outline.Layers[0].Weights = f.model.Weights(), f.model.Weights()
	return nil
}
