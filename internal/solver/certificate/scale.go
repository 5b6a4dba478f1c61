package certificate

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/constant"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/losses"
)

const (
	// nullShare of the null model's loss is the least scale that a tolerance is
	// relative to. Without a floor no test could pass where the optimum is 0.
	nullShare = 1e-6
	// vanishingShare of the null model's loss is how little must be left to gain
	// before a run gives up on a minimum that keeps receding.
	vanishingShare = 1e-10
)

// lossScale is the size of a problem, to which the tests are relative.
type lossScale struct{ null float64 }

// of returns what a tolerance is relative to, at a value of F.
func (s *lossScale) of(objective float64) float64 { return max(objective, s.floor()) }

func (s *lossScale) floor() float64 { return nullShare * s.null }

func (s *lossScale) vanishing() float64 { return vanishingShare * s.null }

// nullLoss returns the loss of the best constant model. Where that is 0, it is the loss of
// another constant, or else the fallback.
func nullLoss(f *objective.MeanLoss, fallback float64) float64 {
	lossOf := func(outputs []float64) float64 { return f.Value(slices.Repeat(outputs, f.Rows)) }
	best := make([]float64, f.Outputs)
	constant.Best(f.Team, f.Loss, best, f.Targets, f.Weights)
	null := lossOf(best)
	if _, linked := f.Loss.(losses.Linked); linked && null == 0 {
		// Behind a link, an output of 0 is a mean such as 1, which may dwarf the targets.
		kernel.Affine(best, 1, best, 1)
		null = lossOf(best)
	}
	if null == 0 {
		clear(best)
		null = lossOf(best)
	}
	if null > 0 && linalg.Finite(null) {
		return null
	}
	return fallback
}

// functionScale stands for the null model's loss where f has no data. It is the size of f, or
// what the best single parameter could gain if that is more, as it is where f starts at 0.
func functionScale(l *objective.Linearization) float64 {
	columns, scale := l.Penalty.Columns, math.Abs(l.At.Loss)
	diagonal := make([]float64, len(columns))
	l.Curvature.Diagonal(diagonal, columns)
	for k, i := range columns {
		scale = max(scale, l.Gradient[i]/diagonal[k]*l.Gradient[i]/2)
	}
	return scale
}

// gradientScales writes share × √(curvature × loss) for some columns. With the null model's
// loss, the root is about the largest gradient that a parameter can have.
func gradientScales(dst []float64, gaussNewton *hessian.GaussNewton, columns []int, share, loss float64) {
	gaussNewton.Diagonal(dst, columns)
	for k, diagonal := range dst {
		dst[k] = share * math.Sqrt(diagonal) * math.Sqrt(loss)
	}
}
