package subproblem

import (
	"context"

	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// Problem is to minimise, over z = x + s on a working set,
//
//	q(z) = gradientᵀs + ½·sᵀBs + ½·sᵀDs + g(z).
//
// Its vectors are packed as its [prox.Sum] says.
type Problem struct {
	prox.Sum
	Hessian     hessian.Operator     // B
	Curvature   *hessian.GaussNewton // R, for the Woodbury form, which needs B = RᵀR
	X, Gradient []float64
	Diagonal    []float64 // of B, or of a positive stand-in for it
	Metric      []float64 // D: positive, and equal within each block
	ModelError  float64   // how far the last step's ρ was from 1
	Tolerance   float64   // of the error in q, relative to ½·sᵀ(B + D)s
	Truncated   bool      // a few products must do, whatever the tolerance
}

// Solver solves a subproblem in one form.
type Solver interface {
	// Solve writes the best z that it finds, which is x at worst, and returns sᵀBs.
	// It writes x if it finds that B + D is not positive definite.
	Solve(ctx context.Context, z []float64) (curved float64)
}

// Load takes x and ∇f on all parameters, and B = RᵀR, once the Sum has been set.
func (p *Problem) Load(x, gradient []float64, gaussNewton *hessian.GaussNewton) {
	p.Hessian, p.Curvature, p.Truncated = gaussNewton, gaussNewton, false
	linalg.Resize(len(p.Columns), &p.X, &p.Gradient, &p.Diagonal, &p.Metric)
	linalg.Gather(p.X, x, p.Columns)
	linalg.Gather(p.Gradient, gradient, p.Columns)
	p.Curvature.Diagonal(p.Diagonal, p.Columns)
}

// DropIdle removes the free parameters that have no effect, such as the bias of a dead unit.
func (p *Problem) DropIdle() {
	n := p.Penalised
	for k := n; k < len(p.Columns); k++ {
		if p.Diagonal[k] != 0 || p.Gradient[k] != 0 {
			p.Columns[n], p.X[n], p.Gradient[n], p.Diagonal[n] = p.Columns[k], p.X[k], p.Gradient[k], p.Diagonal[k]
			n++
		}
	}
	p.Columns = p.Columns[:n]
	linalg.Resize(n, &p.X, &p.Gradient, &p.Diagonal, &p.Metric)
}

// Gain returns the decrease of F that the model without D predicts at z, given sᵀBs.
func (p *Problem) Gain(z []float64, curved float64) float64 {
	rise := p.Change(p.X, z) + curved/2
	for i, slope := range p.Gradient {
		rise += slope * (z[i] - p.X[i])
	}
	return -rise
}

// resolution returns the error in q that comes from rounding x and the gradient
// alone, for a solver that divides the gradient by the given metric.
func (p *Problem) resolution(metric []float64) float64 {
	total := 0.0
	for i, d := range metric {
		total += (p.Diagonal[i]+d)*p.X[i]*p.X[i] + p.Gradient[i]/d*p.Gradient[i]
	}
	const rounding = 2 * linalg.Epsilon
	return rounding * rounding * total
}

// suitsCoordinates reports whether coordinate descent has a penalty to work on, one weight at a time.
func (p *Problem) suitsCoordinates() bool {
	return p.Penalised > 0 && p.Separable() && p.Curvature.Model.Linear()
}
