package diagnose

import (
	"cmp"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/losses"
)

// wideKink says that a quantile loss is rounded off over as much as the model misses by, or is "". With
// no misses at all, the loss would be δτ(1 − τ)/2.
func wideKink(p *problem.Problem, loss float64) string {
	quantile, ok := problem.ValueOf[losses.Quantile](p.Loss)
	level := cmp.Or(quantile.Level, 0.5)
	if !ok || loss > 2*quantile.Delta*level*(1-level)*float64(p.Graph.Outputs()) || problem.IsConstant(p.Problem) {
		return ""
	}
	return "the model's misses are no larger than the quantile loss's delta, so it does not predict that quantile: give a smaller delta"
}
