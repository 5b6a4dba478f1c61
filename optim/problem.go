package optim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/adapter"
	"github.com/proxscore/proxscore/internal/solver/compress"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/penalties"
)

// Problem is what to minimise. Its slices are only read.
type Problem struct {
	Model Model
	Loss  losses.Loss
	// Targets holds one value for each output of each row, row after row.
	Targets []float64
	// RowWeights holds one weight for each row. Nil means equal weights.
	RowWeights []float64
	// Function gives f directly, in place of the four fields above.
	Function *Function
	// Penalty is g. Nil means none.
	Penalty penalties.Penalty
	// Biases is how many parameters, at the end of x, the penalty does not see.
	Biases int
	// Start is the first point. Nil means zero, which suits only linear models.
	Start []float64
	// Subset returns the model on some of its rows. Only mini-batches and CurvatureRows need it.
	Subset func(rows []int) (Model, error)
	// CurvatureRows, if it is not nil, is a sample of the rows from which the exact step takes
	// a net's Gauss-Newton matrix. The objective and the gradient are still those of all rows.
	CurvatureRows []int

	// Ranks, if it is not nil, says that the rows are spread over these ranks. Model, Targets,
	// RowWeights, Subset and CurvatureRows are then of this rank's rows, and all else must be the
	// same on every rank. A rank with no rows gives any one, with the weight 0.
	Ranks cluster.Group
}

func (p Problem) check() error {
	switch {
	case p.Function != nil && p.Ranks != nil:
		return errors.New("a Function has no rows to spread over Ranks")
	case p.Model == nil && p.Function != nil:
		return errors.New("only Minimize takes a Function")
	case p.Model == nil:
		return errors.New("the problem has no model and no function")
	case p.Loss == nil:
		return errors.New("the problem has no loss")
	}
	rows, outputs, parameters := p.Model.Dims()
	switch {
	case rows < 1 || outputs < 1 || parameters < 1:
		return fmt.Errorf("the model has %d rows, %d outputs and %d parameters: it needs at least one of each", rows, outputs, parameters)
	case len(p.Targets) != rows*outputs:
		return fmt.Errorf("there are %d targets for %d rows of %d outputs", len(p.Targets), rows, outputs)
	case p.RowWeights != nil && len(p.RowWeights) != rows:
		return fmt.Errorf("there are %d row weights for %d rows", len(p.RowWeights), rows)
	case slices.ContainsFunc(p.RowWeights, func(w float64) bool { return w < 0 || !linalg.Finite(w) }):
		return errors.New("a row weight is negative, NaN or infinite")
	case p.team().All(p.RowWeights != nil && slices.Max(p.RowWeights) == 0):
		return errors.New("all row weights are zero")
	case p.Biases < 0 || p.Biases > parameters:
		return fmt.Errorf("there cannot be %d biases among %d parameters", p.Biases, parameters)
	case p.Start != nil && len(p.Start) != parameters:
		return fmt.Errorf("the start has %d values, but the model has %d parameters", len(p.Start), parameters)
	case p.CurvatureRows != nil && (p.Subset == nil || p.Model.Linear()):
		return errors.New("a sample of rows for the curvature needs Subset, and a model that is not linear")
	case p.CurvatureRows != nil && (len(p.CurvatureRows) == 0 || slices.Min(p.CurvatureRows) < 0 || slices.Max(p.CurvatureRows) >= rows):
		return fmt.Errorf("the sample for the curvature must have some of the rows 0 to %d", rows-1)
	case !linalg.AllFinite(p.Start):
		return errors.New("the start has a value that is NaN or infinite")
	}
	if lambda := p.strength(); lambda < 0 || !linalg.Finite(lambda) {
		return fmt.Errorf("lambda is %v, and must be finite and not negative", lambda)
	}
	return p.Loss.Check(p.Targets, outputs)
}

// strength returns λ.
func (p Problem) strength() float64 {
	if p.Penalty == nil {
		return 0
	}
	return p.Penalty.Strength()
}

// acrossRanks returns the problem with its ranks as one team, and a model that sums over it.
func (p Problem) acrossRanks() (Problem, *ranks.Team) {
	team := ranks.Of(p.Ranks)
	if p.Ranks = team.Group(); team == nil || p.Model == nil {
		return p, team
	}
	p.Model = forward.Summed(p.Model, team)
	if subset := p.Subset; subset != nil {
		p.Subset = func(rows []int) (Model, error) {
			model, err := subset(rows)
			if err != nil {
				return nil, err
			}
			return forward.Summed(model, team), nil
		}
	}
	return p, team
}

// team is nil in a single process.
func (p Problem) team() *ranks.Team { return ranks.Of(p.Ranks) }

// withFunctionAsModel writes a problem's Function as a model with one output, f, and
// a loss that is the output itself. Everything else can then treat it as a model.
func (p Problem) withFunctionAsModel() (Problem, error) {
	switch f := p.Function; {
	case f == nil:
		return p, nil
	case p.Model != nil || p.Loss != nil || p.Targets != nil || p.RowWeights != nil || p.Subset != nil:
		return p, errors.New("a problem with a Function takes no Model, Loss, Targets, RowWeights or Subset")
	case f.Parameters < 1:
		return p, fmt.Errorf("the function has %d Parameters, and needs at least one", f.Parameters)
	case f.Value == nil || f.Gradient == nil:
		return p, errors.New("the function needs both Value and Gradient")
	case f.Hessian != nil && f.HessianMulVec != nil:
		return p, errors.New("the function has both Hessian and HessianMulVec: give one")
	case f.Hessian != nil && f.Parameters > linalg.LargestNamed:
		return p, fmt.Errorf("a dense Hessian may have %d rows at most, not %d: give HessianMulVec", linalg.LargestNamed, f.Parameters)
	}
	p.Model, p.Loss, p.Targets = adapter.NewFunction(adapter.FunctionCode(*p.Function)), adapter.IdentityLoss{}, []float64{0}
	return p, nil
}

// packedPenalty returns the penalty at some λ, in place of its own.
func (p Problem) packedPenalty(lambda float64) (*prox.Penalty, error) {
	_, _, parameters := p.Model.Dims()
	return prox.NewPenalty(p.Penalty, lambda, parameters-p.Biases, parameters)
}

// definition returns what an evaluator needs of the problem.
func (p Problem) definition(penalty *prox.Penalty) objective.Problem {
	definition := objective.Problem{
		Model: p.Model, Loss: p.Loss, Targets: p.Targets, RowWeights: p.RowWeights, Penalty: penalty, Team: p.team(),
		Subset: func(rows []int) (forward.Model, error) { return p.Subset(rows) }, CurvatureRows: p.CurvatureRows,
	}
	if c, ok := p.Model.(*compress.Model); ok {
		definition.LossError = c.LossError
	}
	return definition
}
