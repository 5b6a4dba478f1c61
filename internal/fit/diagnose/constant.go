package diagnose

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

const constantTarget = "the target is the same in every row, so there is nothing for the inputs to explain"

// ignoresInputs says why a model is no better than a constant, or is "" if it is better.
func ignoresInputs(ctx context.Context, p *problem.Problem, result *optim.Result, lambda float64) (string, error) {
	const (
		noBetter  = 1 - 1e-3 // of the best constant's loss
		saturates = 10       // inputs of this size drive a new net's units flat
	)
	linear := p.Graph.Linear()
	dead := result.Nonzeros == 0 && lambda > 0
	ended := result.Status == optim.Converged || result.Status == optim.Stalled
	switch {
	case result.Status == optim.Canceled || !dead && (linear || !ended):
		return "", nil
	case problem.IsConstant(p.Problem):
		return constantTarget, nil
	case !dead && result.Loss < noBetter*p.ConstantLoss():
		return "", nil
	}
	if linear {
		switch largest, err := optim.LambdaMax(ctx, p.Problem); {
		case err != nil && !errors.Is(err, optim.ErrNoLambdaMax) && ctx.Err() == nil:
			return "", err
		case err == nil && largest == 0:
			return "every weight is 0, and would be at any lambda: no input lowers the loss", nil
		}
	} else if size := largestInput(p.Data); p.Units.Inputs == nil && size > saturates {
		return fmt.Sprintf("the net predicts no better than a constant: inputs as large as %.2g can saturate its units; standardise them", size), nil
	}
	if dead {
		return fmt.Sprintf("lambda = %.3g sets every weight to 0, so the model ignores its inputs; try a smaller lambda", lambda), nil
	}
	return "the net predicts no better than a constant; try another seed, or another model", nil
}

// largestInput returns the largest root mean square of a column.
func largestInput(data *dataset.Data) (size float64) {
	if scaler, err := data.Scaler(true); err == nil {
		for j, deviation := range scaler.Scale {
			size = max(size, math.Hypot(deviation, scaler.Center[j]))
		}
	}
	return size
}

// emptyChoice says why a search chose a model with no weights, or is "" if it has some.
func emptyChoice(p *problem.Problem, budget problem.Budget, o *tune.Outcome) string {
	const ignores = "every weight is 0, so the model ignores its inputs"
	switch {
	case o.Result.Nonzeros > 0 || o.Canceled():
		return ""
	case problem.IsConstant(p.Problem):
		return constantTarget
	case inputsAreConstant(p.Data):
		return ignores + ": each of them is the same in every row"
	case budget.Weights > 0 && o.Lambda > 0 && hasOnlyLargerGroups(p, budget.Weights):
		return ignores + ": the weights come in groups, and each is more than may be kept"
	}
	return ignores + ": no other model on the path predicted the held-out rows clearly better than a constant"
}

func inputsAreConstant(data *dataset.Data) bool {
	scaler, err := data.Scaler(true)
	if err != nil {
		return false
	}
	scaled, err := scaler.Apply(data.X)
	return ranks.Of(data.Ranks).All(err == nil && mat.Norm(scaled, math.Inf(1)) == 0)
}

func hasOnlyLargerGroups(p *problem.Problem, most int) bool {
	blocks, err := p.Blocks()
	return err == nil && !slices.ContainsFunc(blocks, func(block penalties.Block) bool { return len(block.Weights) <= most })
}

// losesToConstant says that a search's model was no better than a constant on the held-out rows, or is "".
func losesToConstant(o *tune.Outcome) string {
	if o.Choice == nil || o.Result.Nonzeros == 0 || o.ConstantLoss == 0 {
		return ""
	}
	if score := o.Path[o.Choice.Chosen].Validation; score != nil && !(score.Loss < o.ConstantLoss) {
		return fmt.Sprintf("the model predicts the held-out rows no better than a constant: its loss is %.4g, and the constant's %.4g", score.Loss, o.ConstantLoss)
	}
	return ""
}
