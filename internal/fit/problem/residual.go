package problem

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/losses"
)

// dependsOnResidual reports whether a loss is known to be a function of ŷ − y.
func dependsOnResidual(loss losses.Loss) bool {
	switch loss.(type) {
	case losses.Squared, losses.Huber, losses.Quantile, *losses.Squared, *losses.Huber, *losses.Quantile:
		return true
	}
	return false
}

// InUnitsOf returns a loss with a δ as it is for targets that are divided by a scale.
func InUnitsOf(scale float64, loss losses.Loss) losses.Loss {
	if quantile, ok := ValueOf[losses.Quantile](loss); ok {
		return losses.Quantile{Level: quantile.Level, Delta: quantile.Delta / scale}
	}
	if huber, ok := ValueOf[losses.Huber](loss); ok {
		return losses.Huber{Delta: cmp.Or(huber.Delta, 1) / scale}
	}
	return loss
}

// completeLoss gives a quantile loss that has no δ a share of the targets' spread.
func (p *Problem) completeLoss() {
	const share = 0.01
	quantile, ok := ValueOf[losses.Quantile](p.Loss)
	if !ok || quantile.Delta != 0 {
		return
	}
	outputs := p.Graph.Outputs()
	targets := mat.NewDense(len(p.Targets)/outputs, outputs, p.Targets)
	spread := math.Inf(1)
	for c := range outputs { // The narrowest target must not drown in the δ of a wider one.
		column := mat.NewDense(targets.RawMatrix().Rows, 1, mat.Col(nil, c, targets))
		if scaler, err := (&dataset.Data{X: column, RowWeights: p.RowWeights, Ranks: p.Ranks}).Scaler(false); err == nil {
			scaleRobustly(p.Team, scaler, column, p.RowWeights, false, true)
			spread = min(spread, slices.Min(scaler.Scale))
		}
	}
	if spread < math.Inf(1) {
		quantile.Delta = share * spread
	}
	p.Loss = quantile
}
