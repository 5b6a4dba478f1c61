package problem

import (
	"cmp"
	"slices"

	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/optim"
)

// OnRows returns the problem on some of its rows, in the same units.
func OnRows(whole optim.Problem, rows []int) (optim.Problem, error) {
	p := whole
	_, outputs, _ := whole.Model.Dims()
	if p.RowWeights = Pick(whole.RowWeights, rows, 1); len(rows) == 0 && whole.Ranks != nil {
		rows, p.RowWeights = []int{0}, []float64{0} // they are all on other ranks
	}
	p.Targets = Pick(whole.Targets, rows, outputs)
	p.Subset = func(some []int) (optim.Model, error) { return whole.Subset(Pick(rows, some, 1)) }
	var err error
	p.Model, err = whole.Subset(rows)
	return p, err
}

// Pick copies some rows of a slice that is nil, or has so many values for each row.
func Pick[T any](values []T, rows []int, width int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, 0, len(rows)*width)
	for _, i := range rows {
		picked = append(picked, values[i*width:][:width]...)
	}
	return picked
}

// IsConstant reports whether all rows that count have the same targets.
func IsConstant(problem optim.Problem) bool {
	count, outputs, _ := problem.Model.Dims()
	var first []float64
	varies := false
	for i := 0; i < count && !varies; i++ {
		switch row := problem.Targets[i*outputs : (i+1)*outputs]; {
		case problem.RowWeights != nil && problem.RowWeights[i] == 0:
		case first == nil:
			first = row
		default:
			varies = !slices.Equal(row, first)
		}
	}
	team := ranks.Of(problem.Ranks)
	firsts := slices.DeleteFunc(ranks.Gather(team, first), func(row []float64) bool { return row == nil })
	return !team.Any(varies) && len(slices.CompactFunc(firsts, slices.Equal)) == 1
}

// Slopes returns the gradient of the mean loss at x, and its Gauss-Newton curvature along each parameter.
func Slopes(problem optim.Problem, x []float64) (gradient, curvature []float64, err error) {
	model := problem.Model
	count, outputs, parameters := model.Dims()
	predictions, slopes, team := make([]float64, count*outputs), make([]float64, count*outputs), ranks.Of(problem.Ranks)
	if err := cmp.Or(model.Predict(predictions, x), model.Linearize(x)); err != nil {
		return nil, nil, err
	}
	defer forward.RecoverTo(&err)
	loss, gaussNewton := objective.NewMeanLoss(problem.Loss, problem.Targets, problem.RowWeights, outputs, team), hessian.ForLoss(model, problem.Loss)
	loss.Derivatives(slopes, gaussNewton, predictions)
	loss.Weigh(slopes, slopes)
	gradient, curvature = make([]float64, parameters), make([]float64, parameters)
	gaussNewton.Diagonal(curvature, nil)
	if err := model.MulVecTrans(gradient, slopes, nil); err != nil {
		return nil, nil, err
	}
	return gradient, curvature, cmp.Or(team.Sum(gradient), team.Sum(curvature))
}
