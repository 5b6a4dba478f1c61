package tune

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/fit/problem"
)

// noiseOf returns L, the loss of the best constant or else 1, and 1/n for the effective number of
// rows n. A net has no λmax, so its first λ is made of these.
func noiseOf(p *problem.Problem) (loss, perRow float64) {
	shares := p.Shares()
	return cmp.Or(p.ConstantLoss(), 1), p.Team.Total(floats.Dot(shares, shares))
}
