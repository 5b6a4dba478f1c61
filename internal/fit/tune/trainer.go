package tune

import (
	"context"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/optim"
)

// Trainer trains a net on one fold. If the context ends, each method returns a net within the budget.
type Trainer interface {
	// Begin takes a net from its random start to the budget, within the time. It also returns the larger
	// nets that it passed, the smallest first.
	Begin(ctx context.Context, time Allotment) (Solution, []Point, error)
	// Retrain goes on briefly at λ. If weights is above 0, it first prunes the net to so many.
	Retrain(ctx context.Context, from Solution, lambda float64, weights int, time Allotment) (Solution, error)
	// Finish trains the chosen net on all rows.
	Finish(ctx context.Context, from Solution, time Allotment) (Solution, error)
}

// Fold is what a trainer works on.
type Fold struct {
	Rows optim.Problem // to train on
	// HeldRows are the others among the problem's, and Held scores them. Both are nil if Rows are all.
	HeldRows []int
	Held     *problem.Sample
	// LaterRows come after the held ones in time, and are neither trained on nor scored.
	LaterRows []int
	Settings  optim.Settings
	// Weights is the budget of weights, and Strength a factor on AdamW's first λ. They differ from the
	// user's budget and from 1 when a net that overfits is trained again.
	Weights  int
	Strength float64
}

// Engines make the trainers of a search.
type Engines struct {
	Exact func(Fold) Trainer
	// AdamW, unless it is nil, comes first.
	AdamW func(Fold) Trainer
	// Affords reports whether some exact steps from such a net are worth their cost beside AdamW's.
	Affords func(loss float64, weights int) bool
}
