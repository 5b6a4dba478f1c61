package c99

import (
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/model/interp"
)

// checkDigits warns of each column whose typical value float32 rounds by enough to matter.
func (p *program) checkDigits() (warnings []string) {
	const (
		tolerance = 1e-4
		exactUpTo = 1 << 24
		narrow    = 10 // times its spread, a typical value is more of an offset than an amount
	)
	effect, last := p.effects(), -1
	for j, f := range p.features {
		typical := float32(math.Abs(f.typical()))
		spacing := float64(math.Nextafter32(typical, math.MaxFloat32) - typical)
		var isCoarse bool
		switch f.recipe {
		case plain, filled:
			isCoarse = effect(j, spacing/2) > tolerance || typical > exactUpTo && float64(typical) > narrow*f.Scale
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

// effects returns how far the outputs move, relative to their size, if a feature of a typical row is off by so much.
// A standardised feature counts by its spread instead, since a net may be flat at that one row.
func (p *program) effects() func(feature int, by float64) float64 {
	var program *interp.Program
	var memory *interp.Memory
	var typical []float64
	return func(j int, by float64) (effect float64) {
		if scale := p.features[j].Scale; scale != 1 || p.Graph.States > 0 || p.features[j].typical() == 0 {
			return by / scale
		}
		if program == nil {
			program = interp.Compile(p.Graph)
			memory = program.NewMemory()
			for k, f := range p.features {
				if f.recipe == plain || f.recipe == filled {
					memory.Inputs[k] = (f.typical() - f.Center) / f.Scale
				}
			}
			typical = slices.Clone(program.Run(memory))
		}
		before := memory.Inputs[j]
		memory.Inputs[j] += by
		for k, output := range program.Run(memory) {
			effect = max(effect, math.Abs(output-typical[k])/max(1, math.Abs(typical[k])))
		}
		memory.Inputs[j] = before
		return effect
	}
}
