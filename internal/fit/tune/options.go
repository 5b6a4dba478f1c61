package tune

import (
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/optim"
)

// Options say what to search for. Those without a comment are as in package proxscore.
type Options struct {
	Validation *Validation
	Budget     problem.Budget
	Refit      bool
	Seed       uint64
	Settings   optim.Settings
	// OwnPenalty and OwnStart say that the problem's penalty and its start are the user's.
	OwnPenalty, OwnStart bool
	// OwnOptimizer says that the optimizer is of a type of the user's.
	OwnOptimizer bool
	// TimeLimited says that the context's deadline is the user's limit, which the fit is paced by.
	TimeLimited bool
}

// Validation is as in package proxscore.
type Validation struct {
	Folds            int
	OneStandardError bool
}

// HasBudget reports whether the model's size is limited.
func (o Options) HasBudget() bool { return o.Budget != problem.Budget{} }

// Searches reports whether the fit has to find λ.
func (o Options) Searches() bool { return o.Validation != nil || o.HasBudget() }
