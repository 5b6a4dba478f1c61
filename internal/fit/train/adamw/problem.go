// Package adamw trains a large net by AdamW on mini-batches, with gradual pruning and with drop
// and regrow.
//
// A run is a fixed number of rounds. Within a round the support is fixed, and a step costs only
// that. Between rounds, weights are dropped and others grow back. The penalty enters a step as a
// weighted 1-norm, whose slope is added to the gradient.
package adamw

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/penalties"
)

// Problem is what to train. Its fields have been checked.
type Problem struct {
	Program             *plan.Program
	Inputs              mat.Matrix
	Loss                losses.Loss
	Targets, RowWeights []float64
	Offsets             []float64 // added to the outputs, one for each target; or nil
	Start               []float64
	// Held are the rows that only the last rounds train on. If it is nil, the run sets a few aside itself:
	// those of Aside, or if that is nil too, some at random.
	Held, Aside []int

	// Blocks are the penalty's. Each is kept or dropped whole, and a weight in none is always kept.
	Blocks []penalties.Block
	Lambda float64
	// Predictive says that the aim is to predict, and not to minimise under this λ. The
	// run then adds weight decay and dropout, which fade with the rate.
	Predictive bool
	// AdaptsLambda lets λ follow how much the net overfits.
	AdaptsLambda bool
	// Pruner keeps the Budget.
	Pruner *prune.Pruner
	Budget problem.Budget
	// ByInput lists the weights of each input, for counting those that are read.
	ByInput [][]int

	// Score rates predictions for rows with the given weights. It may overwrite them.
	Score func(b losses.Batch, weights []float64) Score
	Seed  uint64

	// Team holds the other rows, or is nil. Score must then rate those of all ranks.
	Team *ranks.Team
}

// heldOut returns the rows that the run is scored on, or nil if it chooses them.
func (p *Problem) heldOut() []int {
	if p.Held != nil {
		return p.Held
	}
	return p.Aside
}

// ShareAside returns the share of so many rows that suits [Problem].Aside.
func ShareAside(rows int) float64 { return min(1.0/heldOutOf, mostHeld*blockRows/float64(rows)) }

func (p *Problem) hasBudget() bool { return p.Budget != problem.Budget{} }

// Score is as in package proxscore.
type Score struct {
	Loss          float64 `json:"loss"`
	StandardError float64 `json:"standard_error"`
	Error         float64 `json:"error"`
}
