package tune

import (
	"context"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// Solver is what a path of λ needs of exact steps.
type Solver interface {
	// Path begins at the problem's start.
	Path(rows optim.Problem) Path
	// Refit fits the structure that s has selected again, with no penalty.
	Refit(ctx context.Context, rows optim.Problem, s Solution, settings optim.Settings) (Solution, error)
}

// Path solves one problem at one λ after another, each with a warm start from the last.
type Path func(ctx context.Context, lambda float64, settings optim.Settings) (Solution, error)

// continuation follows the solutions on one set of training rows as λ changes.
type continuation struct {
	solver    Solver
	rows      optim.Problem   // with the penalty and the start of the present path
	held      *problem.Sample // the rows that it does not train on, or nil
	heldRows  []int
	laterRows []int
	settings  optim.Settings
	refits    bool
	path      Path
	// anchor is a solution that later paths start from, such as the last within a budget.
	anchor Solution

	// A net has a trainer in place of a solver and a path.
	trainer, anchorTrainer Trainer
	last                   Solution
}

func newContinuation(solver Solver, rows optim.Problem, o Options) *continuation {
	return &continuation{solver: solver, rows: rows, settings: o.Settings, refits: o.Refit}
}

// restart begins a new path at x.
func (c *continuation) restart(penalty penalties.Penalty, x []float64) {
	c.rows.Penalty, c.rows.Start, c.path = penalty, slices.Clone(x), nil
}

// solve moves on to λ.
func (c *continuation) solve(ctx context.Context, lambda float64) (Solution, error) {
	if c.path == nil {
		c.path = c.solver.Path(c.rows)
	}
	return c.path(ctx, lambda, c.settings)
}

// fit moves on to λ, and returns the model that the user would get there.
func (c *continuation) fit(ctx context.Context, lambda float64) (Solution, error) {
	s, err := c.solve(ctx, lambda)
	if err != nil {
		return s, err
	}
	return c.refitIfAsked(ctx, s)
}

func (c *continuation) refitIfAsked(ctx context.Context, s Solution) (Solution, error) {
	if !c.refits {
		return s, nil
	}
	return c.solver.Refit(ctx, c.rows, s, c.settings)
}
