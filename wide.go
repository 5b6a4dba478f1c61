package proxscore

import (
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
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
