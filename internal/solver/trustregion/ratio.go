package trustregion

import (
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
)

// The ratio ρ of the actual to the predicted decrease says how far the model can be trusted.
const (
	AcceptedRatio = 1e-4 // a step must beat this
	poorRatio     = 0.25 // below it, τ rises
	goodRatio     = 0.75 // above it, τ falls
	// LeastGradientRatio is AcceptedRatio for a ρ that comes from gradients, and is less exact.
	LeastGradientRatio = 0.1
)

// GradientRatio returns ρ for a step to z whose decrease is lost in the rounding of F, given sᵀBs
// and the gradient on all parameters at z. The trapezoid rule gives the error of the model, and
// the model gains at least ½·sᵀBs + sᵀDs.
func GradientRatio(p *subproblem.Problem, z, gradient []float64, curved float64) float64 {
	met := 0.0 // sᵀ∇²f·s
	for k, i := range p.Columns {
		met += (gradient[i] - p.Gradient[k]) * (z[k] - p.X[k])
	}
	return 1 - (met-curved)/(curved+2*linalg.SquaredDistance(z, p.X, p.Metric))
}
