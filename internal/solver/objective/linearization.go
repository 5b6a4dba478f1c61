package objective

import (
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// Point is x and what the model and the objective are there.
type Point struct {
	X, Predictions  []float64
	Loss, Objective float64
}

// Linearization is F at the current point, with its derivatives. It is all that the other
// parts of a solver see of an [Evaluator], so they cannot move the point.
type Linearization struct {
	Model   forward.Model
	Data    *MeanLoss
	Penalty *prox.Penalty

	At        Point
	Slopes    []float64 // ∂ℓ/∂ŷ of each row
	Weighted  []float64 // ∂f/∂ŷ: the slopes times their rows' weights
	Gradient  []float64 // ∇f, on the parameters that the penalty lists
	Curvature *hessian.GaussNewton
	Rounding  float64 // how far rounding may have moved the objective

	packed []float64
}

// Pullback writes Jᵀw for the parameters that the penalty lists, and leaves the other entries.
func (l *Linearization) Pullback(dst, w []float64) {
	if !l.Penalty.Partial {
		forward.Must(l.Model.MulVecTrans(dst, w, nil))
		return
	}
	linalg.Resize(len(l.Penalty.Columns), &l.packed)
	forward.Must(l.Model.MulVecTrans(l.packed, w, l.Penalty.Columns))
	linalg.Scatter(dst, l.packed, l.Penalty.Columns)
}
