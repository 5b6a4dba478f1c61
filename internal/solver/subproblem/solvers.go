package subproblem

import (
	"fmt"

	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// Solvers holds one solver for each form, so that their buffers last for a run.
type Solvers struct {
	newton     semismoothNewton
	woodbury   woodburySpace
	direct     directSpace
	matrixFree matrixFree
	indefinite indefinite
	lowRank    lowRank
	onGram     gramDescent
	onColumns  columnDescent
}

// BeginStep takes the KKT residual before each step, by which the solvers judge their own progress.
func (s *Solvers) BeginStep(kkt float64) { s.onColumns.note(kkt) }

// BeginLambda says that the residuals to come are those of another λ.
func (s *Solvers) BeginLambda() { s.onColumns.referenceKKT = 0 }

// Cheapest returns the form that is likely to cost least for B = RᵀR, given how many entries
// are free or in the support. Only a process that holds all rows has the Woodbury form.
func (s *Solvers) Cheapest(p *Problem, support int, holdsAllRows bool) Form {
	columns, height := len(p.Columns), p.Curvature.AllHeight
	active := min(columns, max(support, columns/2))
	form := cheapestForm(height, columns, active, p.Curvature.Model.Linear(), holdsAllRows)
	if form != MatrixFree && s.onColumns.beatsFactorising(p, min(active, height)) {
		return MatrixFree
	}
	return form
}

// Prepare returns a solver for p, whose metric and gradient alone may change afterwards.
func (s *Solvers) Prepare(form Form, p *Problem) (Solver, error) {
	s.matrixFree.Problem = p
	if b, ok := p.Hessian.(*hessian.LBFGS); ok {
		s.lowRank.Problem, s.lowRank.secants, s.lowRank.fallback = p, b, &s.matrixFree
		return &s.lowRank, nil
	}
	side := len(p.Columns)
	switch form {
	case MatrixFree:
		if s.onColumns.prepare(p) {
			return &s.onColumns, nil
		}
		return &s.matrixFree, nil
	case Woodbury:
		side, s.newton.space = p.Curvature.Height(), &s.woodbury
	default:
		s.newton.space = &s.direct
	}
	if side > linalg.LargestNamed {
		return nil, fmt.Errorf("the %s form needs a %d×%d matrix here, and the limit is %d on a side: let the optimizer choose the form", form, side, side, linalg.LargestNamed)
	}
	s.newton.Problem = p
	s.newton.space.prepare(p)
	if _, mayBeIndefinite := p.Hessian.(*hessian.Full); mayBeIndefinite {
		s.indefinite.prepare(&s.newton, s.direct.gram)
		return &s.indefinite, nil
	}
	if form == Direct && p.suitsCoordinates() {
		s.onGram.Problem, s.onGram.gram, s.onGram.fallback = p, s.direct.gram, &s.newton
		return &s.onGram, nil
	}
	return &s.newton, nil
}
