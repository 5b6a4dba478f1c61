package certificate

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/penalties"
)

// Relaxation returns the penalty without its negligible blocks, or false if there are none.
// Where λ is near the rounding error of a block's gradient, no scaling makes a dual point
// feasible. But the problem without such blocks has a lower optimum, so its gap and their
// value add up to a gap.
func (c *Certifier) Relaxation() (relaxed penalties.Penalty, ok bool) {
	const negligible = 1e-10 // of the largest gradient that a weight can have
	p := c.current.Penalty
	if !c.HasGap || p.Lambda == 0 {
		return nil, false
	}
	noise := make([]float64, len(p.Columns))
	gradientScales(noise, c.current.Curvature, p.Columns, negligible, c.scale.null)
	var rest blockList
	for i := range p.Blocks {
		b := &p.Blocks[i]
		if norm, isNorm := b.Term.(penalties.Norm); b.Bounded != nil || !isNorm || !(norm.DualNorm(b.Of(noise)) > b.Strength) {
			rest = append(rest, penalties.Block{Weights: p.Columns[b.Start:b.End], Term: b.Term})
		}
	}
	return rest, len(rest) < len(p.Blocks)
}

// blockList is a penalty whose λ is given elsewhere.
type blockList []penalties.Block

func (blockList) Strength() float64 { return 0 }

func (l blockList) Blocks(int) ([]penalties.Block, error) { return l, nil }

// SignificantGradient returns the gradient, with 0 where it is only rounding error.
func SignificantGradient(l *objective.Linearization) []float64 {
	gradient, noise := slices.Clone(l.Gradient), make([]float64, len(l.Gradient))
	gradientScales(noise, l.Curvature, l.Penalty.Columns, soughtResidual, l.At.Loss)
	for k, i := range l.Penalty.Columns {
		if math.Abs(gradient[i]) <= noise[k] && linalg.Finite(noise[k]) {
			gradient[i] = 0
		}
	}
	return gradient
}
