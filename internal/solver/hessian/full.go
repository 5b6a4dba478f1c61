package hessian

import (
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// Full is ∇²f: the Gauss-Newton matrix plus the model's own curvature,
// Σ (∂f/∂ŷₖ)·∇²ŷₖ. It may be indefinite.
type Full struct {
	gaussNewton *GaussNewton
	model       forward.SecondOrder
	slopes      []float64 // ∂f/∂ŷ
	own         []float64
}

// storingModel is a model that may hold all of ∇²f as a matrix.
type storingModel interface {
	StoredHessian(buffer *[]float64, columns []int) (upper kernel.Matrix, ok bool)
}

// NewFull returns ∇²f, which for a linear model is the Gauss-Newton matrix itself. It reads
// that and the slopes ∂f/∂ŷ at each use, so it follows them from point to point.
func NewFull(model forward.Model, gaussNewton *GaussNewton, slopes []float64) (Explicit, error) {
	if model.Linear() {
		return gaussNewton, nil
	}
	second, ok := model.(forward.SecondOrder)
	if !ok {
		return nil, forward.ErrNoSecondOrder
	}
	return &Full{gaussNewton: gaussNewton, model: second, slopes: slopes}, nil
}

// Mul writes ∇²f·v.
func (h *Full) Mul(dst, v []float64, columns []int) {
	linalg.Resize(len(columns), &h.own)
	forward.Must(h.model.HessianMulVec(h.own, h.slopes, v, columns))
	h.gaussNewton.Mul(dst, v, columns)
	kernel.Add(dst, dst, h.own)
}

// Gram returns the upper triangle of ∇²f. It takes one product for each column, unless the model stores it.
func (h *Full) Gram(buffer *[]float64, columns []int) kernel.Matrix {
	if model, ok := h.model.(storingModel); ok {
		if stored, ok := model.StoredHessian(buffer, columns); ok {
			return stored
		}
	}
	gram := h.gaussNewton.Gram(buffer, columns)
	linalg.AddByProducts(gram, func(dst, v []float64) { forward.Must(h.model.HessianMulVec(dst, h.slopes, v, columns)) })
	return gram
}
