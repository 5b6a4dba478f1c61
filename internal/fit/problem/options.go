package problem

import (
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/penalties"
)

// Options say how to prepare a problem. Those without a comment are as in package proxscore.
type Options struct {
	Loss        losses.Loss
	Penalty     penalties.Penalty
	Lambdas     []float64
	Standardize bool
	Seed        uint64
	Start       []float64

	Offset, Exposure string
	ClassWeights     map[string]float64
	BalanceClasses   bool

	// ShapeOnly says that λ is sought or comes from Lambdas, so that the penalty's own is ignored.
	ShapeOnly bool
	// OwnUnits rules out any change of units but Standardize, for an optimizer whose result depends on them.
	OwnUnits bool
}

// Lambda returns the λ of a fit that does not search, in the user's units.
func (o Options) Lambda() float64 {
	switch {
	case len(o.Lambdas) > 0:
		return o.Lambdas[0]
	case o.Penalty != nil:
		return o.Penalty.Strength()
	}
	return 0
}
