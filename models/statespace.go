package models

import (
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/graph"
)

// StateSpaceOptions are the options of [StateSpace].
type StateSpaceOptions struct {
	Activation Activation // of the hidden units; the default is Tanh
}

// StateSpace returns a neural state-space model. With the inputs u and the state s of a time step,
//
//	s' = s + (f(u, s) − s)/10
//	y  = g(u/10, s)
//
// Each of f and g is linear, plus a net with one hidden layer of so many units: [v h]·W + b, where
// h = activation(v·V + c). With no units the model is linear. The tenths rule out no system. They make
// small weights a stable one, whose inputs act through its states.
//
// The weights W are "transition" and "output", and V has "_hidden" after that name. Biases have
// "_bias" after their weights' name, and the first state is the bias "first_state".
func StateSpace(inputs, states, units, outputs int, options StateSpaceOptions) (*graph.Model, error) {
	activate, err := options.Activation.op()
	if err != nil {
		return nil, err
	}
	if states < 1 || units < 0 || outputs < 1 {
		return nil, fmt.Errorf("a state-space model cannot have %d states, %d units and %d outputs", states, units, outputs)
	}
	return graph.New(inputs, func(b *graph.Builder, u *G.Node) (y *G.Node, err error) {
		tenth := func(x *G.Node) *G.Node { return G.Must(G.Mul(G.NewConstant(0.1), x)) }
		affine := func(name string, x *G.Node, width int) *G.Node {
			return G.Must(G.BroadcastAdd(G.Must(G.Mul(x, b.Weight(name, x.Shape()[1], width))), b.Bias(name+"_bias", width), nil, []byte{0}))
		}
		net := func(name string, u, s *G.Node, width int) *G.Node {
			v := G.Must(G.Concat(1, u, s))
			if units > 0 {
				v = G.Must(G.Concat(1, u, s, G.Must(activate(affine(name+"_hidden", v, units)))))
			}
			return affine(name, v, width)
		}
		_, _, err = b.LoopFrom("state", b.Bias("first_state", states), func(s *G.Node) (*G.Node, error) {
			move := G.Must(G.Sub(net("transition", u, s, states), s))
			y = net("output", tenth(u), s, outputs)
			return G.Add(s, tenth(move))
		})
		return y, err
	})
}
