package analysis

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
func Chain(g *ir.Graph) []Link {
	var chain []Link
	parameters, covered := g.ByValue(), map[*ir.Parameter]bool{}
	for v := g.Output; v != g.Input; {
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
		l, ok := AsLayer(v)
		if !ok || l.Vectors != 1 {
			return nil
		}
		s, ok := asSite(l, parameters)
		if !ok || s.Parameter.Bias || s.Parameter.Size != l.In*l.Out || covered[s.Parameter] {
			return nil
		}
		link.In, link.Out, link.weights, link.transposed = l.In, l.Out, s.Parameter.Offset, s.Transposed
		chain, covered[s.Parameter], v = append(chain, link), true, l.Activations()
	}
	slices.Reverse(chain)
	return chain
}
