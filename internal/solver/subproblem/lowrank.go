package subproblem

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// lowRank is the Woodbury form for the L-BFGS matrix B = B₀ + UᵀSU, where U has few rows
// and S holds their signs. With
//
//	z(w) = prox(x − (B₀ + D)⁻¹(gradient + Uᵀw)),
//
// it solves w = SU(z(w) − x) by the semismooth Newton method, whose matrix is I + SUPUᵀ.
// The signs make that a saddle point, with no line search to rely on. Where a few full
// steps do not settle it, the matrix-free form takes over.
type lowRank struct {
	*Problem
	secants  *hessian.LBFGS
	fallback Solver
	jacobian prox.Jacobian

	total                []float64 // B₀ + D
	w, residual          []float64
	v, step              []float64
	pushed, matrixBuffer []float64
	pivots               []int
}

func (l *lowRank) Solve(ctx context.Context, z []float64) float64 {
	const (
		mostSteps = 10   // full steps converge in a few, or cycle
		noise     = 100  // times the resolution, for the rounding of the terms
		slack     = 1e-4 // the error is measured by B₀, which may be far above B in some directions
	)
	terms := l.secants.Terms
	linalg.Resize(len(z), &l.total, &l.v, &l.step)
	linalg.Resize(terms.Rows, &l.w, &l.residual)
	kernel.Add(l.total, l.secants.Base, l.Metric)
	clear(l.w)
	resolution := noise * l.resolution(l.total)
	for range mostSteps {
		l.secants.Adjoint(l.v, l.w)
		for i, d := range l.total {
			l.v[i] = l.X[i] - (l.Gradient[i]+l.v[i])/d
		}
		l.Prox(z, l.v, l.total)
		kernel.Sub(l.step, z, l.X)
		l.secants.Image(l.residual, l.step)
		curved := linalg.SquaredDistance(z, l.X, l.secants.Base)
		for j, along := range l.residual {
			curved += hessian.TermSign(j) * along * along
		}

		// z solves the subproblem whose gradient is off by Uᵀ(w − SUs).
		kernel.Sub(l.residual, l.residual, l.w)
		l.secants.Adjoint(l.v, l.residual)
		off := 0.0
		for i, d := range l.total {
			off += l.v[i] / d * l.v[i]
		}
		if off <= max(slack*l.Tolerance*curved, resolution) {
			return curved
		}
		if !l.newton(z) {
			break
		}
	}
	return l.fallback.Solve(ctx, z)
}

// newton adds (I + SUPUᵀ)⁻¹·residual to w, or reports false.
func (l *lowRank) newton(z []float64) bool {
	terms := l.secants.Terms
	l.jacobian.Set(&l.Sum, z, l.total)
	linalg.Resize(terms.Rows*terms.Cols, &l.pushed)
	pushed, matrix := kernel.View(l.pushed, terms.Rows, terms.Cols), linalg.Square(&l.matrixBuffer, terms.Rows)
	for j := range terms.Rows {
		l.jacobian.Mul(pushed.Row(j), terms.Row(j))
	}
	kernel.Gemm(false, true, 1, terms, pushed, 0, matrix)
	for j := range terms.Rows {
		kernel.Affine(matrix.Row(j), hessian.TermSign(j), matrix.Row(j), 0)
		matrix.Row(j)[j]++
	}
	l.pivots = slices.Grow(l.pivots[:0], terms.Rows)[:terms.Rows]
	if !lapack64.Getrf(blas64.General(matrix), l.pivots) {
		return false
	}
	lapack64.Getrs(blas.NoTrans, blas64.General(matrix), blas64.General(kernel.View(l.residual, terms.Rows, 1)), l.pivots)
	kernel.Add(l.w, l.w, l.residual)
	return true
}
