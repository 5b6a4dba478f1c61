package adamw

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/prune"
)

// net is a net in training, by parameter.
type net struct {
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

func newNet(start []float64, lambda float64) net {
	n := len(start)
	fresh := net{
		Lambda: lambda, x: make([]float32, n), mean: make([]float32, n), square: make([]float32, n), probed: make([]float32, n),
		alive: slices.Repeat([]bool{true}, n), banned: make([]bool, n),
	}
	for i, v := range start {
		fresh.x[i] = float32(v)
	}
	return fresh
}

// cut prunes by Adam's second moment v, which is the diagonal of the empirical Fisher matrix. Its root
// ranks better than v itself. It returns how many weights are left.
func (n *net) cut(pruner *prune.Pruner, limit prune.Limit) (left int) {
	wide, curvature := n.forPruning(), make([]float64, len(n.x))
	for i, v := range n.square {
		curvature[i] = math.Sqrt(float64(v))
	}
	left = pruner.Cut(wide, prune.Diagonal(curvature), limit)
	for i, v := range wide.X {
		n.x[i] = float32(v)
	}
	return left
}

// forPruning shares the marks, and copies the parameters.
func (n *net) forPruning() prune.Net {
	x := make([]float64, len(n.x))
	for i, v := range n.x {
		x[i] = float64(v)
	}
	return prune.Net{X: x, Alive: n.alive, Banned: n.banned}
}

func (n *net) clone() net {
	c := *n
	c.x, c.mean, c.square, c.probed = slices.Clone(n.x), slices.Clone(n.mean), slices.Clone(n.square), slices.Clone(n.probed)
	c.alive, c.banned = slices.Clone(n.alive), slices.Clone(n.banned)
	return c
}

// Record describes the net at the end of a round's steps.
type Record struct {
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
	Round   int      `json:"round"`
	History []Record `json:"history"`
	// Work counts multiply-adds, and Rows the rows that steps have been taken on.
	Work float64 `json:"work"`
	Rows float64 `json:"rows"`
}
