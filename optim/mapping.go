package optim

import (
	"errors"
	"fmt"

	"github.com/proxscore/proxscore/internal/solver/adapter"
	"github.com/proxscore/proxscore/internal/solver/forward"
)

// Mapping is a model that is given by code: its outputs ŷ(x), and products with their
// Jacobian J. The outputs may be residuals, the states of a simulation, or the image of
// x under an operator that is never stored. [NewModel] makes a [Model] of it.
//
// J is never stored. A working set of up to 100 parameters, or 500 if Linear, gets its Gauss-Newton
// matrix from a pair of products for each, and a larger one is solved matrix-free. The scales of
// more than 32 parameters are estimated from 32 random products. If you can form these faster,
// implement [Model] itself.
//
// The functions are called one at a time. They must not keep their arguments, nor change
// any but dst, which holds zeros on entry.
type Mapping struct {
	// Rows × Outputs is the length of ŷ, which the loss reads row after row. Outputs is
	// 1 by default.
	Rows, Outputs int
	// Parameters is the length of x.
	Parameters int
	// Linear promises that ŷ = Jx for one fixed J, which gives a duality gap and a λmax.
	Linear bool

	// Predict writes ŷ(x). Outside its domain, it may write NaN.
	Predict func(dst, x []float64)
	// MulVec writes J(x)·v, and MulVecTrans writes J(x)ᵀw.
	MulVec      func(dst, x, v []float64)
	MulVecTrans func(dst, x, w []float64)
	// HessianMulVec writes Σ wₖ·∇²ŷₖ(x)·v. Only [ProxNSCORE] needs it, and not if Linear.
	HessianMulVec func(dst, x, w, v []float64)
}

// NewModel checks a mapping's derivatives against finite differences near a point of its
// domain, such as the start, and returns it as a model, which serves one run at a time. A
// nil point is zero.
func NewModel(m Mapping, near []float64) (model Model, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			model, err = nil, fmt.Errorf("panic while checking the mapping: %v", cause)
		}
	}()
	if m.Outputs == 0 {
		m.Outputs = 1
	}
	switch {
	case m.Rows < 1 || m.Outputs < 1 || m.Parameters < 1:
		return nil, fmt.Errorf("the mapping has %d Rows, %d Outputs and %d Parameters: it needs at least one of each", m.Rows, m.Outputs, m.Parameters)
	case m.Predict == nil || m.MulVec == nil || m.MulVecTrans == nil:
		return nil, errors.New("the mapping needs Predict, MulVec and MulVecTrans")
	case m.Linear && m.HessianMulVec != nil:
		return nil, errors.New("a Linear mapping has no second derivatives: leave out HessianMulVec")
	case near == nil:
		near = make([]float64, m.Parameters)
	}
	if err := forward.CheckPoint(near, m.Parameters); err != nil {
		return nil, err
	}
	bound := adapter.NewMapping(adapter.MappingCode(m))
	if err := bound.CheckDerivatives(near); err != nil {
		return nil, err
	}
	return bound, bound.Linearize(near)
}
