package c99

import (
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// checkDigits warns of each column whose typical value float32 rounds by enough to matter.
func (p *program) checkDigits() (warnings []string) {
	const (
		tolerance = 1e-4
		exactUpTo = 1 << 24
		narrow    = 10 // times its spread, a typical value is more of an offset than an amount
	)
	slopes, last := p.slopes(), -1
	for j, f := range p.features {
		typical := float32(math.Abs(f.typical()))
		spacing := float64(math.Nextafter32(typical, math.MaxFloat32) - typical)
		var isCoarse bool
		switch f.recipe {
		case plain, filled:
			isCoarse = slopes[j]*spacing/2 > tolerance || typical > exactUpTo && float64(typical) > narrow*f.Scale
		case cycle: // Whole days are exact, so only a time of day is at risk.
			isCoarse = f.period <= 1 && math.Pi*spacing/f.period > tolerance
		}
		if isCoarse && f.column != last {
			last = f.column
			warnings = append(warnings, fmt.Sprintf("float32 holds the column %s, whose values lie around %.6g, only in steps of %.3g, so the C can differ from predict: count it from a nearer origin in the data",
				cell.Quote(p.columns[f.column].Name), f.typical(), spacing))
		}
	}
	return warnings
}

func (f feature) typical() float64 {
	if f.recipe == plain {
		return f.Center
	}
	return f.fill
}

// slopes says about how much the outputs move with each feature, relative to their size. A standardised
// feature counts by its spread. A linear model knows no spreads, but has its weights.
func (p *program) slopes() []float64 {
	slopes := make([]float64, len(p.features))
	v := p.Graph.Output
	if v.Op != ir.OpLayer || v.Args[0] != p.Graph.Input || v.Window != ir.Pointwise(len(p.features), 1) {
		for j, f := range p.features {
			slopes[j] = 1 / f.Scale
		}
		return slopes
	}
	for unit, weights := range v.Layer.ByUnit() {
		output := v.Layer.Biases[unit]
		for _, weight := range weights {
			f := p.features[weight.From]
			output += weight.Value * (f.typical() - f.Center) / f.Scale
		}
		for _, weight := range weights {
			slopes[weight.From] = max(slopes[weight.From], math.Abs(weight.Value)/p.features[weight.From].Scale/max(1, math.Abs(output)))
		}
	}
	return slopes
}
