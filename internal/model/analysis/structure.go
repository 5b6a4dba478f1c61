package analysis

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// IsLinear recognises uW and uW + b.
func IsLinear(g *ir.Graph) bool {
	product := g.Output
	if last := g.Parameters[len(g.Parameters)-1]; last.Bias {
		at := slices.Index(product.Args, last.Value)
		if product.Op != ir.OpBinary || product.Function != ir.Add || at < 0 || g.Size != g.Weights+last.Size {
			return false
		}
		product = product.Args[1-at]
	}
	l, ok := AsLayer(product)
	if !ok || l.Activations() != g.Input || l.Vectors != 1 {
		return false
	}
	s, ok := asSite(l, g.ByValue())
	return ok && !s.Transposed && s.Parameter.Offset == 0 && s.Parameter.Size == g.Weights && g.Weights == g.Input.Size*g.Output.Size
}

// FanIns returns, for each parameter, how many of its entries add up in one unit. That
// comes from a layer that it is in, or else from its shape.
func FanIns(g *ir.Graph) map[*ir.Value]int {
	fanIns := map[*ir.Value]int{}
	for _, p := range g.Parameters {
		if fanIns[p.Value] = 1; len(p.Shape) > 1 {
			fanIns[p.Value] = p.Shape[0]
		}
	}
	parameters := g.ByValue()
	for _, v := range ir.Order(g.Output) {
		if l, ok := AsLayer(v); ok {
			for _, part := range ir.Order(l.Weights()) {
				if parameter := parameters[part]; parameter != nil && parameter.Size >= l.In {
					fanIns[part] = l.In
					if codes := l.Activations(); codes.Op == ir.OpBinary && codes.Function == ir.Equal {
						fanIns[part] = 1 // as in a lookup
					}
				}
			}
		}
	}
	return fanIns
}

// OutputFreedom reports whether the parameters can absorb a factor on the outputs,
// and an offset to each. Both hold for a last layer hW + b, and neither after a
// sigmoid. Where it is in doubt, it says no.
func OutputFreedom(g *ir.Graph) (scales, shifts bool) {
	type freedom struct{ scales, shifts bool }
	found, parameters := map[*ir.Value]freedom{}, g.ByValue()
	for _, v := range ir.Order(g.Output) {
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
			found[v] = freedom{all.scales, all.shifts && (v.Size <= v.Args[0].Size || g.Outputs() == 1)}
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
	outputs := g.Output
	if g.States > 0 {
		outputs = outputs.Args[0] // the next states follow
	}
	return found[outputs].scales, found[outputs].shifts
}
