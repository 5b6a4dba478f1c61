package subproblem

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// indefinite is the direct form for a B that may have negative curvature. The dual
// method needs two convex parts, so it gets B + D/2 and D/2. If the first is not
// positive definite there is no step, and τ rises as it does after any rejection.
type indefinite struct {
	newton           *semismoothNewton
	gram             kernel.Matrix
	diagonal, factor []float64 // of B, and of B + D/2
}

// prepare takes a solver whose space holds B in gram.
func (n *indefinite) prepare(newton *semismoothNewton, gram kernel.Matrix) {
	n.newton, n.gram = newton, gram
	linalg.Resize(gram.Rows, &n.diagonal)
	for k := range n.diagonal {
		n.diagonal[k] = gram.Row(k)[k]
	}
}

func (n *indefinite) Solve(ctx context.Context, z []float64) float64 {
	p := n.newton.Problem
	floats.Scale(0.5, p.Metric)
	defer floats.Scale(2, p.Metric)
	factor := linalg.Square(&n.factor, len(z))
	for k, half := range p.Metric {
		n.gram.Row(k)[k] = n.diagonal[k] + half
		copy(factor.Row(k), n.gram.Row(k))
	}
	if !kernel.Cholesky(factor) {
		copy(z, p.X)
		return 0
	}
	curved := n.newton.Solve(ctx, z)
	return curved - linalg.SquaredDistance(z, p.X, p.Metric)
}
