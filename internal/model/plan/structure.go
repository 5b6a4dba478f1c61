package plan

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// isLinear recognises uW and uW + b.
func (p *Program) isLinear() bool {
	product := p.output
	if last := p.parameters[len(p.parameters)-1]; last.Bias {
		at := slices.Index(product.Args, last.value)
		if product.Op != ir.OpBinary || product.Function != ir.Add || at < 0 || p.size != p.weights+last.Size {
			return false
		}
		product = product.Args[1-at]
	}
	l, ok := asLayer(product)
	if !ok || l.activations() != p.input || l.vectors != 1 {
		return false
	}
	s, ok := asSite(l, p.byValue())
	return ok && !s.transposed && s.parameter.Offset == 0 && s.parameter.Size == p.weights && p.weights == p.inputs*p.outputs
}

// findFanIns takes a weight's fan-in from a layer that it is in, or else from its shape.
func (p *Program) findFanIns() {
	for i := range p.parameters {
		if p.parameters[i].FanIn = 1; len(p.parameters[i].Shape) > 1 {
			p.parameters[i].FanIn = p.parameters[i].Shape[0]
		}
	}
	parameters := p.byValue()
	for _, v := range ir.Order(p.output) {
		if l, ok := asLayer(v); ok {
			for _, part := range ir.Order(l.weights()) {
				if parameter := parameters[part]; parameter != nil && parameter.Size >= l.in {
					parameter.FanIn = l.in
				}
			}
		}
	}
}

// OutputFreedom reports whether the parameters can absorb a factor on the outputs,
// and an offset to each. Both hold for a last layer hW + b, and neither after a
// sigmoid. Where it is in doubt, it says no.
func (p *Program) OutputFreedom() (scales, shifts bool) {
	type freedom struct{ scales, shifts bool }
	found, parameters := map[*ir.Value]freedom{}, p.byValue()
	for _, v := range ir.Order(p.output) {
		all, some := freedom{true, true}, freedom{}
		for _, arg := range v.Args {
			f := found[arg]
			all = freedom{all.scales && f.scales, all.shifts && f.shifts}
			some = freedom{some.scales || f.scales, some.shifts || f.shifts}
		}
		switch binary := v.Op == ir.OpBinary; {
		case parameters[v] != nil:
			found[v] = all
		case v.Op == ir.OpGather:
			found[v] = freedom{all.scales, all.shifts && (v.Size <= v.Args[0].Size || p.outputs == 1)}
		case v.Op == ir.OpScatter:
			found[v] = all
		case v.Op == ir.OpAffine:
			found[v] = freedom{all.scales && (v.Shift == 0 || all.shifts), all.shifts}
		case binary && (v.Function == ir.Add || v.Function == ir.Sub):
			found[v] = freedom{all.scales, some.shifts}
		case v.Op == ir.OpProduct, binary && v.Function == ir.Mul:
			found[v] = freedom{scales: some.scales}
		}
	}
	return found[p.output].scales, found[p.output].shifts
}
