package published

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
)

// System solves (B + H)·δ = −∇q, where B is the Hessian or the Gauss-Newton
// matrix of f, and H comes from h.
//
// The paper's augmented Jacobian J_k is J with the row β∇g_s below it, whose residual is 1
// and whose curvature is 0. Eliminating that row from either of its two systems leaves
// this one, so J_k is never stored. Both sides are divided by the rows, as the mean loss is.
type System struct {
	newton   bool            // B is the true Hessian
	form     subproblem.Form // or "" for the smaller side
	rows     float64
	withBeta bool // H is β·h, and not h
	columns  []int
	shift    float64 // the last that made an indefinite matrix definite

	metric, right []float64 // H and −∇q
	gram          kernel.Matrix
	gramOf        *hessian.GaussNewton // whose linear model the gram is of, if of any,
	gramFactors   []float64            // and for which factors of the loss's Hessian

	buffer, factor, inverse, image []float64
	cg                             linalg.ConjugateGradients
}

// NewSystem returns the system of the Newton or the Gauss-Newton method. Naming the
// Woodbury or the direct form chooses its H too.
func NewSystem(l *objective.Linearization, newton bool, form subproblem.Form) (*System, error) {
	rows, outputs, n := l.Data.AllRows, l.Data.Outputs, len(l.At.X)
	// The authors scale h by β everywhere but in their Woodbury form.
	wide := form == subproblem.Woodbury || form != subproblem.Direct && rows+outputs <= n
	p := &System{newton: newton, form: form, columns: slice.Sequence(n), rows: float64(rows), withBeta: newton || !wide}
	linalg.Resize(n, &p.metric, &p.right, &p.inverse)
	_, err := p.matrixOf(l)
	return p, err
}

func (p *System) matrixOf(l *objective.Linearization) (hessian.Explicit, error) {
	if p.newton {
		return hessian.NewFull(l.Model, l.Curvature, l.Weighted)
	}
	return l.Curvature, nil
}

// Solve writes δ, which is NaN if the matrix is not finite, and returns the form that it took.
func (p *System) Solve(ctx context.Context, direction, gradient []float64, l *objective.Linearization, g *Penalty) (subproblem.Form, error) {
	const stepsPerParameter = 10 // one would do but for rounding
	b, err := p.matrixOf(l)
	if err != nil {
		return "", err
	}
	floats.ScaleTo(p.right, -1/p.rows, gradient)
	floats.ScaleTo(p.metric, 1/p.rows, g.h)
	if p.withBeta {
		floats.Mul(p.metric, g.scale)
		floats.Scale(g.rows, p.metric)
	}
	form, side := p.chooseForm(l)
	solved := true
	switch {
	case form == subproblem.MatrixFree:
		l.Curvature.Diagonal(p.inverse, p.columns)
		floats.Add(p.inverse, p.metric)
		p.iterate(ctx, direction, b, linalg.DivideBy(p.inverse), stepsPerParameter*len(direction))
	case side > linalg.LargestNamed:
		return form, fmt.Errorf("the published step's %s form has a matrix of side %d here, above the limit of %d: name no form", form, side, linalg.LargestNamed)
	case form == subproblem.Woodbury:
		solved = p.solveWoodbury(ctx, direction, l.Curvature)
	default:
		solved = p.solveDirect(direction, b, l)
	}
	if !solved {
		linalg.Fill(direction, math.NaN())
	}
	return form, nil
}

// chooseForm takes the smaller side, unless a form is named.
func (p *System) chooseForm(l *objective.Linearization) (form subproblem.Form, side int) {
	height, n := l.Curvature.Height(), len(p.columns)
	form, side = subproblem.Direct, n
	if p.form == subproblem.Woodbury || p.form == "" && l.Data.Team == nil && height < n && (!p.newton || l.Model.Linear()) {
		form, side = subproblem.Woodbury, height
	}
	if side > linalg.LargestNamed {
		return cmp.Or(p.form, subproblem.MatrixFree), side
	}
	return cmp.Or(p.form, form), side
}

func (p *System) solveDirect(direction []float64, b hessian.Explicit, l *objective.Linearization) bool {
	// Under the squared loss, a linear model's matrix never changes.
	if p.gramOf != l.Curvature || !l.Model.Linear() || l.Data.Team.Any(!slices.Equal(p.gramFactors, l.Curvature.Numbers())) {
		p.gram = b.Gram(&p.buffer, p.columns)
		p.gramOf, p.gramFactors = l.Curvature, append(p.gramFactors[:0], l.Curvature.Numbers()...)
	}
	factor, ok := p.factorise(p.gram, func(i int) float64 { return p.metric[i] })
	if ok {
		copy(direction, p.right)
		kernel.SolveCholesky(factor, direction)
	}
	return ok
}

// solveWoodbury applies H⁻¹ − H⁻¹Rᵀ(I + RH⁻¹Rᵀ)⁻¹RH⁻¹. The two terms cancel where h is
// small, so that serves as a preconditioner, and a second iteration wins the digits back.
func (p *System) solveWoodbury(ctx context.Context, direction []float64, r *hessian.GaussNewton) bool {
	const mostIterations = 20
	for i, d := range p.metric {
		p.inverse[i] = 1 / d
	}
	if !linalg.AllFinite(p.inverse) {
		return false
	}
	inner := r.Sandwich(&p.buffer, r.RowGram(&p.factor, p.inverse, p.columns))
	factor, ok := p.factorise(inner, func(int) float64 { return 1 })
	if !ok {
		return false
	}
	linalg.Resize(r.Height(), &p.image)
	p.iterate(ctx, direction, r, func(dst, v []float64) {
		kernel.Mul(dst, v, p.inverse)
		r.MulRoot(p.image, dst, p.columns)
		kernel.SolveCholesky(factor, p.image)
		r.MulRootTrans(dst, p.image, p.columns)
		kernel.Sub(dst, v, dst)
		kernel.Mul(dst, dst, p.inverse)
	}, mostIterations)
	return true
}

// factorise returns the Cholesky factor of a matrix plus a diagonal. If that sum is not
// positive definite, it adds twice a multiple of I that makes it so, which keeps it
// well clear of singular.
func (p *System) factorise(m kernel.Matrix, diagonal func(int) float64) (kernel.Matrix, bool) {
	const (
		leastShift = 1e-12 // of the largest diagonal entry; the search starts below the last shift
		growth     = 4
		mostTries  = 40
	)
	factor, largest := linalg.Square(&p.factor, m.Rows), 0.0
	try := func(shift float64) bool {
		for i := range m.Rows {
			copy(factor.Row(i)[i:], m.Row(i)[i:])
			factor.Row(i)[i] += diagonal(i) + shift
			largest = max(largest, math.Abs(factor.Row(i)[i]))
		}
		return kernel.Cholesky(factor)
	}
	if try(0) {
		return factor, true
	}
	p.shift = max(p.shift/growth, leastShift*largest)
	for range mostTries {
		if try(p.shift) {
			return factor, try(2 * p.shift)
		}
		p.shift *= growth
	}
	return factor, false
}

// iterate runs conjugate gradients. Where the first direction has no curvature, it takes that direction.
func (p *System) iterate(ctx context.Context, direction []float64, b hessian.Explicit, precondition func(dst, v []float64), most int) {
	const accuracy = 1e-12 // so that the step is that of a factorisation
	first := 0.0
	p.cg.Solve(direction, p.right, linalg.LinearSystem{
		Multiply: func(dst, v []float64) {
			b.Mul(dst, v, p.columns)
			kernel.MulAdd(dst, p.metric, v)
		},
		Precondition: precondition,
		Done: func(iteration int, _ []float64, size float64) bool {
			first = cmp.Or(first, size)
			return size <= accuracy*accuracy*first || iteration == most || forward.Ended(ctx)
		},
	})
	if !slices.ContainsFunc(direction, linalg.IsNonzero) {
		precondition(direction, p.right)
	}
}
