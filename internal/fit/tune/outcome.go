package tune

import (
	"cmp"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/optim"
)

// Solution is the model at one λ.
type Solution struct {
	Lambda    float64
	Result    *optim.Result
	Selection *optim.Result // what Result is the refit of, or nil
	History   []optim.Progress
	// Support is nil, or is 0 for each weight that a net's budget holds there.
	Support []float64
}

// Penalized returns the fit before any refit.
func (s Solution) Penalized() *optim.Result { return cmp.Or(s.Selection, s.Result) }

// Canceled reports whether the context ended the run.
func (s Solution) Canceled() bool { return s.Result.Status == optim.Canceled }

// Outcome is the model that a fit ends with, and how it was found.
type Outcome struct {
	Solution
	// Path and Choice are nil if λ was given.
	Path   []Point
	Choice *Choice
	// ConstantLoss is that of the best constant on the held-out rows, or 0 if there were none.
	ConstantLoss float64
	Warnings     []string
}

// Method is what decided a choice.
type Method int

// The methods.
const (
	ByBudget Method = iota
	ByHoldout
	ByCrossValidation
)

// Choice says which point of a path was chosen. Its fields are as in package proxscore.
type Choice struct {
	By                             Method
	Folds, Supported               int
	Chosen, Best, OneStandardError int
}

// Point is a PathPoint of package proxscore, with λ in the units of training.
type Point struct {
	Lambda float64
	problem.Size
	Refit, Reweighted, OverBudget bool
	Training                      problem.Score
	Validation                    *problem.Score
	History                       []optim.Progress
}
