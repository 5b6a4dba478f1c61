package optim

import (
	"errors"
	"fmt"

	"github.com/proxscore/proxscore/internal/smoothcheck"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/penalties/smoothing"
)

// Exact takes the step s that minimises
//
//	∇fᵀs + ½·sᵀBs + ½·sᵀDs + g(x + s),
//
// where B is the optimizer's curvature and D = τ·h(x)/h(0) comes from the smoothed
// penalty's Hessian h. τ follows how well the model predicted the last decrease, so
// the objective never rises and there is no learning rate. It is the Levenberg-Marquardt
// method with a prox.
type Exact struct {
	// Kernel smooths the penalty, to give the metric. The default is pseudo-Huber.
	Kernel smoothing.Kernel
	// Mu is the width μ of the smoothing. The default is 0.3.
	Mu float64
	// InnerTolerance is how closely the subproblem is solved: the error that is left
	// in its value, relative to what the step gains.
	// The default is 0.1 for nets and 0.001 for linear models. Below 0.1, a large
	// penalised net no longer takes truncated steps in single precision.
	InnerTolerance float64
}

func (o Exact) check(penalised bool) error {
	switch {
	case o.Mu < 0 || !linalg.Finite(o.Mu):
		return fmt.Errorf("the smoothing width Mu is %v, and must be finite and positive", o.Mu)
	case !penalised && (o.Mu != 0 || o.Kernel != nil):
		return errors.New("the step's Kernel and Mu smooth the penalty, and there is none: leave them out")
	case !(o.InnerTolerance >= 0 && o.InnerTolerance < 1):
		return fmt.Errorf("the inner tolerance is %v, and must be above 0 and below 1", o.InnerTolerance)
	case o.Kernel != nil:
		return smoothcheck.Metric(o.Kernel)
	}
	return nil
}
