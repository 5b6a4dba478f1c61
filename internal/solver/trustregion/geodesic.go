package trustregion

import (
	"context"
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
)

// Geodesic bends a Gauss-Newton step to follow the model's own curvature. This is the
// geodesic acceleration of Transtrum and Sethna (arXiv:1201.5885), with a penalty.
//
// The outputs at x + s miss their linear forecast by r = ŷ(x+s) − ŷ(x) − Js. Solving
// the subproblem again with JᵀVr added to the gradient makes up for that, which lets
// steps run along a curved valley. A large correction shows that s has left the region
// where J means anything, as when a rate grows until its exponential vanishes: such a
// step may lower F, but there is no way back from it.
type Geodesic struct {
	miss, moved, gradient, corrected []float64
}

// Correct changes the solution z, given the model's outputs at x and at z. It reports false
// if the step is too long to be trusted. The outputs are those of the rows of the subproblem's R.
func (g *Geodesic) Correct(ctx context.Context, p *subproblem.Problem, solver subproblem.Solver, z, outputsAtX, outputsAtZ []float64) bool {
	const mostCorrection = 0.375 // of the step's length
	linalg.Resize(len(outputsAtX), &g.miss, &g.moved)
	linalg.Resize(len(z), &g.gradient, &g.corrected)
	kernel.Sub(g.corrected, z, p.X)
	forward.Must(p.Curvature.Model.MulVec(g.moved, g.corrected, p.Columns))
	kernel.Sub(g.miss, outputsAtZ, outputsAtX)
	kernel.Sub(g.miss, g.miss, g.moved)
	p.Curvature.MulFactors(false, g.miss)
	p.Curvature.MulRootTrans(g.gradient, g.miss, p.Columns)
	if !linalg.AllFinite(g.gradient) {
		return false
	}
	kernel.Add(g.gradient, g.gradient, p.Gradient)

	g.gradient, p.Gradient = p.Gradient, g.gradient
	solver.Solve(ctx, g.corrected)
	g.gradient, p.Gradient = p.Gradient, g.gradient

	correction := math.Sqrt(linalg.SquaredDistance(g.corrected, z, p.Metric) / linalg.SquaredDistance(z, p.X, p.Metric))
	copy(z, g.corrected)
	return correction <= mostCorrection
}
