package certificate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
)

// The Newton system of the free parameters is solved down to soughtResidual if it
// can be, and counts as solved at acceptedResidual. See relativeResidual.
const (
	soughtResidual   = 1e-14
	acceptedResidual = 1e-12
)

// freeNewton is the undamped Gauss-Newton step in the free space. There is no λ there
// to compare a gradient with, so the certificates ask what this step would gain, which
// does not depend on the parameters' units.
type freeNewton struct {
	*objective.Linearization
	canceled func() error
	space    freeSpace
	system   freeSystem

	step      []float64 // δ
	decrement float64   // the Newton decrement: what δ gains in the Gauss-Newton model

	descent, iterate, left []float64
	terms                  []float64 // the size of what each entry of the gradient is a sum of
}

// choose finds the free space at the current point, and reports whether there is any.
func (n *freeNewton) choose() bool {
	n.chooseSpace()
	n.system.freeSpace, n.system.curvature, n.system.canceled = &n.space, n.Curvature, n.canceled
	n.system.team = n.Data.Team
	if n.space.size() > 0 {
		n.load()
	}
	return n.space.size() > 0
}

func (n *freeNewton) chooseSpace() { n.space.choose(n.Penalty, n.At.X, n.Gradient, n.Model.Linear()) }

func (n *freeNewton) load() {
	linalg.Resize(n.space.size(), &n.step, &n.descent, &n.iterate, &n.left, &n.terms)
	n.system.measure()
	n.restrict(n.descent, n.Gradient)
	kernel.Affine(n.descent, -1, n.descent, 0)
	var straight []float64
	for i, curvature := range n.system.diagonal {
		if n.terms[i] = math.Sqrt(curvature) * math.Sqrt(n.At.Loss); curvature != 0 || n.descent[i] == 0 {
			continue
		}
		// Where the loss is straight, as Huber's is far out, slopes can only cancel.
		if straight == nil {
			straight = n.slopeSizes()
		}
		if n.terms[i] = math.Sqrt(straight[i]); math.Abs(n.descent[i]) <= soughtResidual*n.terms[i] {
			n.descent[i] = 0
		}
	}
}

// slopeSizes returns Σ w·(slope × J)² for each direction.
func (n *freeNewton) slopeSizes() []float64 {
	roots := make([]float64, len(n.Slopes))
	for k, slope := range n.Slopes {
		roots[k] = slope * math.Sqrt(n.Data.Weights[k/n.Data.Outputs])
	}
	other := n.systemWith(n.Curvature.WithDiagonal(roots))
	other.measure()
	return other.diagonal
}

// systemWith returns the system on the same space for another curvature.
func (n *freeNewton) systemWith(curvature *hessian.GaussNewton) *freeSystem {
	return &freeSystem{freeSpace: &n.space, team: n.Data.Team, canceled: n.canceled, curvature: curvature}
}

// restrict writes the part in the free space of a gradient by all parameters.
func (n *freeNewton) restrict(dst, gradient []float64) {
	linalg.Gather(n.system.wide, gradient, n.space.columns)
	n.space.reduce(dst, n.system.wide)
}

// gainsMoreThan reports whether a single direction could gain so much, which is cheap to tell.
func (n *freeNewton) gainsMoreThan(limit float64) bool {
	for i, descent := range n.descent {
		if descent/n.system.diagonal[i]*descent/2 > limit {
			return true
		}
	}
	return false
}

// gainsAtMost reports whether the decrement is known to be within a limit.
func (n *freeNewton) gainsAtMost(limit float64) bool {
	return !n.choose() || !n.gainsMoreThan(limit) && n.solve() && n.decrement <= limit
}

// relativeResidual measures a gradient in the free space against the size of the
// terms that it is a sum of, which is about √(curvature × loss).
func (n *freeNewton) relativeResidual(residual []float64) float64 {
	if slices.ContainsFunc(n.terms, func(size float64) bool { return !linalg.Finite(size) }) {
		return math.Inf(1)
	}
	largest := 0.0
	for i, r := range residual {
		if r != 0 {
			largest = max(largest, math.Abs(r)/n.terms[i])
		}
	}
	return largest
}

// solve finds the step, and reports whether it did. The matrix may be singular, so
// a Cholesky factor is only the preconditioner of conjugate gradients.
func (n *freeNewton) solve() bool {
	n.system.factorise()
	least := math.Inf(1)
	n.system.solve(n.iterate, n.descent, func(residual []float64) bool {
		// Rounding makes a singular system inconsistent, and late iterates then stray.
		size := n.relativeResidual(residual)
		if size < least {
			least = size
			copy(n.step, n.iterate)
		}
		return size <= soughtResidual || size > least && least <= acceptedResidual
	})
	n.decrement = kernel.Dot(n.step, n.descent) / 2
	return least <= acceptedResidual
}

// nullSpaceGain returns what a Newton step would still gain along nearly collinear free
// columns, given the gradient that the dual point leaves. That is as small as rounding
// error, but so is the curvature there. Each random probe finds one more such direction,
// until the rest are exactly dependent.
func (n *freeNewton) nullSpaceGain(gradient []float64) float64 {
	const (
		mostProbes = 50 // beyond which the gain counts as unknown
		discount   = 10 // the noise is a worst case, so only a tenth of it excuses a slope
	)
	type direction struct {
		v, image []float64 // with ‖image‖ = ‖Rv‖ = 1
		noise    float64
	}
	g := &n.system
	if len(g.columns) == 1 {
		return 0
	}
	n.restrict(n.left, gradient)
	random, gain := rand.New(rand.NewPCG(1, 2)), 0.0
	var found []direction
	for range mostProbes {
		v := make([]float64, g.size())
		if !g.probe(v, random) {
			return gain
		}
		next := direction{v: v, image: make([]float64, len(g.moves)), noise: g.noise(v)}
		g.root(next.image, v)
		for _, d := range found {
			along := g.team.Total(kernel.Dot(next.image, d.image))
			kernel.Axpy(-along, d.image, next.image)
			kernel.Axpy(-along, d.v, v)
			next.noise += math.Abs(along) * d.noise
		}
		length := g.team.Norm(next.image)
		if length <= next.noise {
			return gain
		}
		floats.Scale(1/length, v)
		floats.Scale(1/length, next.image)
		next.noise /= length
		slope := kernel.Dot(n.left, v)
		if g.ridge == 0 { // A probe costs a whole solve, and is less exact: one must do.
			slope = max(0, math.Abs(slope)-next.noise*math.Sqrt(n.At.Loss)/discount)
			return slope * slope / 2
		}
		found, gain = append(found, next), gain+slope*slope/2
	}
	return math.Inf(1)
}
