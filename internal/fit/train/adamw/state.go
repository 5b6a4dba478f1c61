package adamw

import (
	"slices"

	"github.com/proxscore/proxscore/internal/fit/prune"
)

// net is a net in training, by parameter.
type net struct {
	Origin  int     `json:"origin"` // the trial that began it
	Lambda  float64 `json:"lambda"`
	Steps   int     `json:"steps"`
	HeldOut float64 `json:"held_out"` // the last loss on the held-out rows
	Overfit float64 `json:"overfit"`  // the share of that loss which the training rows do not have
	Dropout float64 `json:"dropout"`

	x, mean, square []float32 // the parameters, and Adam's first and second moments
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

func (n *net) forPruning() prune.Net {
	return prune.Net{X: n.x, Square: n.square, Alive: n.alive, Banned: n.banned}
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
