package tune

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/fit/problem"
)

// Noise gives a net, which has no λmax, the λ that suits its data.
type Noise struct {
	constant float64 // L, the loss of the best constant, or else 1
	perRow   float64 // 1/n, for the effective number of rows
	outputs  float64
	// alike is how many rows count as one, since the errors of neighbouring time steps are much the same.
	alike  float64
	scaled bool // the loss is of residuals, and so says how large the noise is
}

// NoiseOf looks at a problem's targets.
func NoiseOf(p *problem.Problem) Noise {
	shares := p.Shares()
	return Noise{cmp.Or(p.ConstantLoss(), 1), p.Team.Total(floats.Dot(shares, shares)), float64(p.Graph.Outputs()), p.RowsAlike(), problem.PredictsTargets(p.Loss)}
}

// Unexplained returns the share of the constant's loss that a net of so many weights is likely to leave on
// new rows, by generalised cross-validation. It is 1 for a loss that has no scale of its own.
func (n Noise) Unexplained(loss float64, weights int) float64 {
	const least = 1e-16 // the square of what float64 can fit
	free := 1 - float64(weights)*n.perRow/n.outputs
	if !n.scaled || free <= 0 || !(loss < free*free*n.constant) {
		return 1
	}
	return max(least, loss/(free*free*n.constant))
}

// IsSlight reports whether a loss shows that there is very little noise.
func (n Noise) IsSlight(loss float64) bool {
	const slight = 0.005
	return n.Unexplained(loss, 0) < slight
}

// Lambda returns the λ for exact steps. At first it is √L/n: a weight has to be about √L to explain a loss L,
// and then costs what one row does. It falls with the residual's variance, as a prior's share in the
// posterior does.
func (n Noise) Lambda(unexplained float64) float64 {
	return min(1, n.alike*unexplained) * math.Sqrt(n.constant) * n.perRow
}

// BatchLambda returns the λ that AdamW starts at. A gradient on the rows is uncertain by about √(L/n),
// and λ is a small part of that.
func (n Noise) BatchLambda(unexplained float64) float64 {
	const part = 0.01
	return part * math.Sqrt(unexplained*n.constant*n.perRow)
}
