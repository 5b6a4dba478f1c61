// Package train has the engines that fit a prepared problem, and chooses among them. One takes exact
// steps: those of an optimizer of package optim, on all rows. The other runs AdamW on mini-batches
// with gradual pruning, and then exact steps.
package train

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/penalties"
)

// Engine is a way to train.
type Engine interface {
	// Fit returns the model at the problem's λ, or the one that validation or a budget selects.
	// If the context ends, it returns the best so far, within the budget, and no error.
	Fit(ctx context.Context, p *problem.Problem) (*tune.Outcome, error)
}

// AdamW takes over from these sizes on, in rows × parameters. Exact steps have a certificate to
// offer where λ is given, so they are kept for longer there than where it is sought.
const (
	largeToSearch = 1e7
	largeAtLambda = 1e9
	fewestRows    = 1000 // fewer make only a handful of batches
)

// Choose returns the engine for a problem, or says why the one that the options need cannot serve.
func Choose(p *problem.Problem, o Options) (Engine, error) {
	size := float64(p.Rows) * float64(p.Graph.Size())
	large := p.Rows >= fewestRows && (size >= largeAtLambda || size >= largeToSearch && o.Searches())
	if large || o.AlwaysMiniBatch || o.Budget.Units > 0 {
		switch obstacle := obstacleToAdamW(p, o); {
		case obstacle == nil:
			return adamWEngine{o}, nil
		case o.Budget.Units > 0:
			return nil, fmt.Errorf("a number of units to keep needs the mini-batch phase, which %w", obstacle)
		case o.AlwaysMiniBatch:
			return nil, fmt.Errorf("the mini-batch phase %w", obstacle)
		}
	}
	return exactEngine{o}, nil
}

// obstacleToAdamW completes the sentence "The mini-batch phase …".
func obstacleToAdamW(p *problem.Problem, o Options) error {
	switch {
	case o.NeverMiniBatch:
		return errors.New("is turned off")
	case p.Graph.Linear():
		return errors.New("is for nets: exact steps are faster for a linear model")
	case optimizers.IsPublished(o.Optimizer):
		return errors.New("leads to exact steps: the published step has batches of its own")
	case o.Validation != nil && (o.Validation.Folds > 0 || o.Validation.OneStandardError || p.Lambdas != nil):
		return errors.New("holds rows out once, and takes the best of its own values of lambda: it has no folds, one-standard-error rule or given path")
	}
	blocks, err := p.Blocks()
	if err == nil && slices.ContainsFunc(blocks, func(block penalties.Block) bool {
		_, bounded := block.Term.(penalties.Bounded)
		_, fusing := block.Term.(penalties.Fusing)
		return bounded || fusing
	}) {
		return errors.New("cannot keep to bounds, or fuse weights")
	}
	return nil
}
