package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Remaining marks the parameters that the outputs still depend on, and the inputs. A parameter from
// which numbers are derived counts whole.
func (p *Program) Remaining(alive []bool) (parameters, inputs []bool) {
	l := p.findLive(alive, false)
	parameters = make([]bool, len(alive))
	for _, v := range p.order {
		l.eachCoefficient(v, func(c coefficient) {
			if p.shared.isParameter(c) {
				parameters[c] = true
			}
		})
	}
	for i, isAlive := range alive {
		parameters[i] = isAlive && (parameters[i] || p.shared.derived.isSource(coefficient(i)))
	}
	return parameters, l.needed[p.input]
}

// eachCoefficient visits those that the needed numbers of a value read.
func (l *liveness) eachCoefficient(v *ir.Value, visit func(coefficient)) {
	needed := l.needed[v]
	if !slices.Contains(needed, true) {
		return
	}
	for k, arg := range v.Args {
		switch coefficients := l.shared.of[arg]; {
		case arg.PerRow:
		case v.Op == ir.OpConvolution && k == 2:
			for _, unit := range analysis.Marked(channelsOf(needed, v.Window.Places())) {
				visit(coefficients[unit])
			}
		case v.Op == ir.OpConvolution || v.Op == ir.OpLookup:
			for _, e := range l.entries[v] {
				visit(e.weight)
			}
		case v.Op == ir.OpExternal:
			for _, c := range coefficients {
				visit(c)
			}
		default:
			eachRead(v, k, func(i, at int) {
				if needed[i] {
					visit(coefficients[at])
				}
			})
		}
	}
}
