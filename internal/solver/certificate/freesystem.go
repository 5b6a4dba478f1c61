package certificate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// freeSystem is R and G = RᵀR on a free space. G may be singular.
type freeSystem struct {
	*freeSpace
	curvature *hessian.GaussNewton
	team      *ranks.Team
	canceled  func() error

	diagonal []float64
	factor   kernel.Matrix // of G + ridge·diagonal
	ridge    float64       // or 0, if there is no factor

	wide, wideProduct, moves, buffer, product, change []float64
	cg                                                linalg.ConjugateGradients
}

// measure finds the diagonal, and forgets the factor. The diagonal sets the scale of
// rounding, so a tie whose columns cancel gets the sum of theirs.
func (g *freeSystem) measure() {
	linalg.Resize(g.size(), &g.diagonal, &g.product, &g.change)
	linalg.Resize(len(g.columns), &g.wide, &g.wideProduct)
	linalg.Resize(g.curvature.Height(), &g.moves)
	g.ridge = 0
	g.curvature.Diagonal(g.wide, g.columns)
	copy(g.diagonal, g.wide[:g.singles])
	for j, end := range g.ends {
		columns, signs := g.tie(j)
		g.curvature.MulRoot(g.moves, signs, columns)
		g.diagonal[g.singles+j] = max(g.team.Total(kernel.Dot(g.moves, g.moves)), floats.Sum(g.wide[end-len(columns):end]))
	}
}

// root writes Rv.
func (g *freeSystem) root(dst, v []float64) {
	g.expand(g.wide, v)
	g.curvature.MulRoot(dst, g.wide, g.columns)
}

// slopeChange writes VJv, which is how v moves ∂f/∂ŷ.
func (g *freeSystem) slopeChange(dst, v []float64) {
	g.expand(g.wide, v)
	forward.Must(g.curvature.Model.MulVec(dst, g.wide, g.columns))
	g.curvature.MulLoss(dst)
}

// mul writes Gv.
func (g *freeSystem) mul(dst, v []float64) {
	g.expand(g.wide, v)
	g.curvature.Mul(g.wideProduct, g.wide, g.columns)
	g.reduce(dst, g.wideProduct)
}

// rootNorm returns ‖Rv‖.
func (g *freeSystem) rootNorm(v []float64) float64 {
	g.root(g.moves, v)
	return math.Sqrt(g.team.Total(kernel.Dot(g.moves, g.moves)))
}

// factorise takes the Cholesky factor of a G that is small enough, with as little added
// to its diagonal as lets it be factorised.
func (g *freeSystem) factorise() {
	if len(g.columns) == 1 || g.size() > linalg.LargestFactorised {
		return
	}
	const leastRidge, mostRidge = 1e-13, 1e-9 // of the diagonal; the first is just above the rounding of G
	for _, ridge := range []float64{leastRidge, mostRidge} {
		g.factor = g.gram()
		g.deflateShift()
		for i := range g.factor.Rows {
			if row := g.factor.Row(i); g.diagonal[i] > 0 {
				row[i] += ridge * g.diagonal[i]
			} else {
				row[i] = 1
			}
		}
		if kernel.Cholesky(g.factor) {
			g.ridge = ridge
			return
		}
	}
}

// deflateShift adds curvature to the factor along a shift of all intercepts, if the loss is known to be blind
// to it. Nothing can be gained there, and the factor then shows whether there is any other null direction.
func (g *freeSystem) deflateShift() {
	first, ok := g.curvature.ShiftedIntercepts()
	at := slices.Index(g.columns[:g.singles], first) // they are free, and follow one another
	if !ok || at < 0 {
		return
	}
	diagonal := g.diagonal[at:][:g.curvature.Outputs]
	total := floats.Sum(diagonal)
	for i, d := range diagonal {
		if d > 0 {
			kernel.Axpy(d/total, diagonal[i:], g.factor.Row(at + i)[at+i:at+len(diagonal)])
		}
	}
}

// gram returns the upper triangle of G.
func (g *freeSystem) gram() kernel.Matrix {
	if len(g.ends) == 0 {
		return g.curvature.Gram(&g.buffer, g.columns)
	}
	gram := linalg.Square(&g.buffer, g.size())
	if g.singles > 0 {
		singles := g.curvature.Gram(new([]float64), g.columns[:g.singles])
		for i := range g.singles {
			copy(gram.Row(i), singles.Row(i))
		}
	}
	for j := range g.ends {
		clear(g.change)
		g.change[g.singles+j] = 1
		g.mul(g.product, g.change)
		for i, value := range g.product {
			gram.Row(i)[g.singles+j] = value
		}
	}
	return gram
}

// precondition applies the inverse of the factor, or else that of the diagonal.
func (g *freeSystem) precondition(dst, v []float64) {
	if g.ridge == 0 {
		linalg.DivideBy(g.diagonal)(dst, v)
		return
	}
	copy(dst, v)
	kernel.SolveCholesky(g.factor, dst)
}

// solve runs conjugate gradients on Gx = b, until they are done or have had their share of steps.
func (g *freeSystem) solve(x, b []float64, done func(residual []float64) bool) {
	const mostWithFactor, mostWithDiagonal = 30, 1000 // steps, by the preconditioner
	limit := mostWithDiagonal
	if g.size() <= linalg.LargestFactorised {
		limit = mostWithFactor
	}
	g.cg.Solve(x, b, linalg.LinearSystem{
		Multiply: g.mul, Precondition: g.precondition,
		Done: func(iteration int, residual []float64, _ float64) bool {
			return done(residual) || iteration == limit || g.canceled() != nil
		},
	})
}
