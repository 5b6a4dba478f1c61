package problem

import (
	"cmp"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/optim"
)

// Quadratic is the Gauss-Newton model of the mean loss at a point, over all ranks.
type Quadratic struct {
	// Diagonal is the curvature along each parameter.
	Gradient, Diagonal []float64

	matrix *hessian.GaussNewton
	team   *ranks.Team
}

// Expand returns the quadratic at x. It serves until the problem's model is linearised elsewhere.
func Expand(problem optim.Problem, x []float64) (_ *Quadratic, err error) {
	model := problem.Model
	count, outputs, parameters := model.Dims()
	predictions, slopes := make([]float64, count*outputs), make([]float64, count*outputs)
	if err := cmp.Or(model.Predict(predictions, x), model.Linearize(x)); err != nil {
		return nil, err
	}
	defer forward.RecoverTo(&err)
	q := &Quadratic{make([]float64, parameters), make([]float64, parameters), hessian.ForLoss(model, problem.Loss), ranks.Of(problem.Ranks)}
	loss := objective.NewMeanLoss(problem.Loss, problem.Targets, problem.RowWeights, outputs, q.team)
	loss.Derivatives(slopes, q.matrix, predictions)
	loss.Weigh(slopes, slopes)
	q.matrix.Diagonal(q.Diagonal, nil)
	if err := model.MulVecTrans(q.Gradient, slopes, nil); err != nil {
		return nil, err
	}
	return q, cmp.Or(q.team.Sum(q.Gradient), q.team.Sum(q.Diagonal))
}

// Block returns the upper triangle of the matrix on some parameters.
func (q *Quadratic) Block(parameters []int) (block kernel.Matrix, err error) {
	defer forward.RecoverTo(&err)
	block = q.matrix.Gram(new([]float64), parameters)
	return block, q.team.Sum(block.Data)
}
