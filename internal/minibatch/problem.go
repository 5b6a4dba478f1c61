// Package minibatch trains a large net by stochastic steps in a diagonal metric, while
// it selects the support by weight and curvature.
//
// A run is a fixed number of rounds. Within a round the support is fixed, and a step costs
// only that. Between rounds, weights are dropped and others grow back.
package minibatch

import (
	"slices"

	"gonum.org/v1/gonum/mat"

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
	Start               []float64

	// Blocks are the penalty's. Each is kept or dropped whole, and a weight in none is always kept.
	Blocks []penalties.Block
	Lambda float64
	// Predictive says that the aim is to predict, and not to minimise under this λ. The
	// run then adds weight decay and dropout, which fade with the rate.
	Predictive bool
	// Search tries other values of λ beside the given one, and goes on with the best on held-out rows.
	Search bool
	// Weights is the most that may stay, or 0 for any number.
	Weights int
	Quotas  []Quota
	// ByInput lists the weights of each input, for counting those that are read.
	ByInput [][]int

	// Score rates predictions for rows with the given weights. It may overwrite them.
	Score func(b losses.Batch, weights []float64) Score
	Seed  uint64

	// Team holds the other rows, or is nil. Score must then rate those of all ranks.
	Team *ranks.Team
}

func (p *Problem) hasBudget() bool { return p.Weights > 0 || len(p.Quotas) > 0 }

// Quota limits how many of some sets of weights, such as those of each input, may stay.
type Quota struct {
	Sets [][]int
	Most int
}

// Score is as in package proxscore.
type Score struct {
	Loss          float64 `json:"loss"`
	StandardError float64 `json:"standard_error"`
	Error         float64 `json:"error"`
}

// State is all that a run carries from one round to the next. Its JSON keys are those of a checkpoint.
type State struct {
	net
	// Trial counts the values of λ that have been tried to the end.
	Trial   int      `json:"trial"`
	Round   int      `json:"round"`
	History []Record `json:"history"`
	// Work counts multiply-adds, and Rows the rows that steps have been taken on.
	Work float64 `json:"work"`
	Rows float64 `json:"rows"`

	best *net // of the trials so far
}

// net is a net in training, by parameter.
type net struct {
	Origin  int     `json:"origin"` // the trial that began it
	Lambda  float64 `json:"lambda"`
	Steps   int     `json:"steps"`
	HeldOut float64 `json:"held_out"` // the last loss on the held-out rows
	Overfit float64 `json:"overfit"`  // the share of that loss which the training rows do not have
	Dropout float64 `json:"dropout"`

	x, mean, square []float32 // as in kernel.Descent
	probed          []float32 // the square, for the weights that are not alive
	alive           []bool
	banned          []bool // by a quota
}

func newNet(start []float64, lambda float64, trial int) net {
	n := len(start)
	fresh := net{
		Origin: trial, Lambda: lambda, x: make([]float32, n), mean: make([]float32, n), square: make([]float32, n), probed: make([]float32, n),
		alive: slices.Repeat([]bool{true}, n), banned: make([]bool, n),
	}
	for i, v := range start {
		fresh.x[i] = float32(v)
	}
	return fresh
}

// Record describes the net at the end of a round's steps.
type Record struct {
	Trial   int     `json:"trial"`
	Round   int     `json:"round"`
	Lambda  float64 `json:"lambda"`
	Weights int     `json:"weights"`
	Inputs  int     `json:"inputs"`
	Penalty float64 `json:"penalty"`
	// Training is on a sample of the rows. HeldOut is nil if there are no rows to spare,
	// and in the last rounds, which train on those too.
	Training Score  `json:"training"`
	HeldOut  *Score `json:"held_out,omitempty"`
}
