package plan

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Link is a dense layer in a chain of them.
type Link struct {
	In, Out int
	// Activation is ir.ReLU, ir.Tanh or ir.Sigmoid, or ir.Hold for none.
	Activation ir.Function

	weights, bias int // offsets; the bias's is −1 if there is none
	transposed    bool
}

// Weight returns where x keeps the weight from input j to unit k.
func (l Link) Weight(j, k int) int {
	if l.transposed {
		return l.weights + k*l.In + j
	}
	return l.weights + j*l.Out + k
}

// Bias returns where x keeps the bias of unit k, if it has one.
func (l Link) Bias(k int) (at int, ok bool) { return l.bias + k, l.bias >= 0 }

// Chain returns the layers of a multilayer perceptron, however it was declared, or nil
// for any other model.
func (p *Program) Chain() []Link {
	var chain []Link
	parameters, covered := p.byValue(), map[*Parameter]bool{}
	for v := p.output; v != p.input; {
		link := Link{Activation: ir.Hold, bias: -1}
		if v.Op == ir.OpUnary && slices.Contains([]ir.Function{ir.ReLU, ir.Tanh, ir.Sigmoid}, v.Function) {
			link.Activation, v = v.Function, v.Args[0]
		}
		if v.Op == ir.OpBinary && v.Function == ir.Add {
			at := slices.IndexFunc(v.Args, func(arg *ir.Value) bool { return parameters[arg] != nil })
			if at < 0 || !parameters[v.Args[at]].Bias || covered[parameters[v.Args[at]]] {
				return nil
			}
			link.bias, covered[parameters[v.Args[at]]], v = parameters[v.Args[at]].Offset, true, v.Args[1-at]
		}
		l, ok := asLayer(v)
		if !ok || l.vectors != 1 {
			return nil
		}
		s, ok := asSite(l, parameters)
		if !ok || s.parameter.Bias || s.parameter.Size != l.in*l.out || covered[s.parameter] {
			return nil
		}
		link.In, link.Out, link.weights, link.transposed = l.in, l.out, s.parameter.Offset, s.transposed
		chain, covered[s.parameter], v = append(chain, link), true, l.activations()
	}
	slices.Reverse(chain)
	return chain
}
