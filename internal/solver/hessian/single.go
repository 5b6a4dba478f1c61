package hessian

import (
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/forward"
)

// SinglePrecision multiplies by RᵀR in single precision, on the columns that it was last loaded with.
type SinglePrecision struct {
	exact    *GaussNewton
	team     *ranks.Team
	model    forward.SinglePrecision
	multiply func(dst, v []float64) bool
}

// NewSinglePrecision returns nil if the model has no such products.
func NewSinglePrecision(exact *GaussNewton, team *ranks.Team) *SinglePrecision {
	_, hasFactors := exact.rowHessians.(*blockFactors)
	if model, ok := forward.OwnRows(exact.Model).(forward.SinglePrecision); ok && hasFactors {
		return &SinglePrecision{exact: exact, team: team, model: model}
	}
	return nil
}

// Load rounds some columns of R at the current point.
func (s *SinglePrecision) Load(columns []int) {
	var err error
	s.multiply, err = s.model.RoundedGram(s.exact.Numbers(), columns)
	forward.Must(err)
}

// Mul falls back on the exact product. Either way it takes one sum across the ranks, so they need not agree.
func (s *SinglePrecision) Mul(dst, v []float64, columns []int) {
	if s.multiply != nil && s.multiply(dst, v) {
		s.team.Add(dst)
	} else {
		s.exact.Mul(dst, v, columns)
	}
}
