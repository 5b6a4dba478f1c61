package importer

import (
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// cell is one direction of a recurrent layer.
type cell struct {
	width       int
	activations []ir.Function
	// The weights on the state, gates × width, and their biases, which may be nil.
	weights, biases *tensor
	direction       int
	parts           map[[2]int]*tensor // of the weights, which all steps share
}

// gate returns some of the gates that lie side by side in a matrix.
func (c *cell) gate(t *tensor, first, count int) *tensor {
	return t.slice(-1, first*c.width, count*c.width)
}

// recur multiplies a state by the weights of some gates.
func (c *cell) recur(h *tensor, first, count int) *tensor {
	key := [2]int{first, count}
	if c.parts[key] == nil {
		c.parts[key] = c.weights.slice(0, first*c.width, count*c.width).namedAfter(c.weights)
	}
	if c.biases == nil {
		return h.matMul(c.parts[key], true)
	}
	return h.matMul(c.parts[key], true).plus(c.gate(c.biases, first, count))
}

func (t *tensor) namedAfter(source *tensor) *tensor {
	t.names[t.Value] = t.names[source.Value]
	return t
}

var cellActivations = map[string]ir.Function{"sigmoid": ir.Sigmoid, "tanh": ir.Tanh, "relu": ir.ReLU}

// unroll runs a layer over its sequence. A step takes the gates' share from the input and the states, of which
// the first is the output.
func (n *node) unroll(gates, states int, activations []string, step func(c *cell, x *tensor, states []*tensor) []*tensor) []*tensor {
	x, batchFirst, direction := n.input(0), n.flag("layout"), n.text("direction", "forward")
	swap := func(t *tensor) *tensor {
		if batchFirst {
			return t.transpose(1, 0, 2)
		}
		return t
	}
	require(x.rank() == 3 && x.Size > 0 && n.input(1).rank() == 3 && n.input(2).rank() == 3, "its input and its weights need three axes each")
	x = swap(x)
	length, directions, width := x.shape[0], n.input(2).shape[0], n.whole("hidden_size", n.input(2).shape[2])
	require(directions == map[string]int{"forward": 1, "reverse": 1, "bidirectional": 2}[direction] && directions > 0 && n.input(2).shape[1] == gates*width,
		"its weights do not suit its direction and size")
	if lengths := n.optional(4); lengths != nil {
		require(!slices.ContainsFunc(lengths.wholes(), func(own int) bool { return own != length }), "sequences of different lengths are not supported")
	}
	names := n.setting("activations").Texts
	if names == nil {
		names = slices.Repeat(activations, directions)
	}
	require(len(names) >= directions*len(activations), "it has too few activations")
	results := make([][]*tensor, 1+states) // the outputs and then the last states, by direction
	for d := range directions {
		c := &cell{width: width, weights: n.input(2).entry(d).namedAfter(n.input(2)), direction: d, parts: map[[2]int]*tensor{}}
		for _, name := range names[d*len(activations):][:len(activations)] {
			f, ok := cellActivations[strings.ToLower(name)]
			require(ok, "the activation %.40q is not supported", name)
			c.activations = append(c.activations, f)
		}
		shares := x.matMul(n.input(1).entry(d).namedAfter(n.input(1)), true)
		if biases := n.optional(3); biases != nil {
			shares, c.biases = shares.plus(c.gate(biases.entry(d), 0, gates)), c.gate(biases.entry(d), gates, gates)
		}
		state, outputs := make([]*tensor, states), make([]*tensor, length)
		for k := range state {
			if state[k] = n.scalar(0).broadcast([]int{x.shape[1], width}); n.optional(5+k) != nil {
				state[k] = swap(n.input(5 + k)).entry(d)
			}
		}
		for t := range length {
			if n.step(); d == 1 || direction == "reverse" {
				t = length - 1 - t
			}
			state = step(c, shares.entry(t), state)
			outputs[t] = state[0]
		}
		for k, result := range append([]*tensor{stack(outputs)}, state...) {
			results[k] = append(results[k], result)
		}
	}
	all := []*tensor{stack(results[0]).transpose(1, 0, 2, 3)}
	if batchFirst {
		all[0] = all[0].transpose(2, 0, 1, 3)
	}
	for _, last := range results[1:] {
		all = append(all, swap(stack(last)))
	}
	return all
}

func simpleRNN(n *node) []*tensor {
	return n.unroll(1, 1, []string{"tanh"}, func(c *cell, x *tensor, states []*tensor) []*tensor {
		return []*tensor{x.plus(c.recur(states[0], 0, 1)).apply(c.activations[0])}
	})
}

// gru has the gates update, reset and candidate.
func gru(n *node) []*tensor {
	resetsAfter := n.flag("linear_before_reset")
	return n.unroll(3, 1, []string{"sigmoid", "tanh"}, func(c *cell, x *tensor, states []*tensor) []*tensor {
		h := states[0]
		var both, recalled *tensor
		if resetsAfter {
			all := c.recur(h, 0, 3)
			both = c.gate(x, 0, 2).plus(c.gate(all, 0, 2)).apply(c.activations[0])
			recalled = c.gate(all, 2, 1).times(c.gate(both, 1, 1))
		} else {
			both = c.gate(x, 0, 2).plus(c.recur(h, 0, 2)).apply(c.activations[0])
			recalled = c.recur(h.times(c.gate(both, 1, 1)), 2, 1)
		}
		candidate := c.gate(x, 2, 1).plus(recalled).apply(c.activations[1])
		return []*tensor{candidate.plus(c.gate(both, 0, 1).times(h.with(ir.Sub, candidate)))}
	})
}

// lstm has the gates input, output, forget and candidate.
func lstm(n *node) []*tensor {
	require(!n.flag("input_forget"), "coupled gates are not supported")
	return n.unroll(4, 2, []string{"sigmoid", "tanh", "tanh"}, func(c *cell, x *tensor, states []*tensor) []*tensor {
		sums := x.plus(c.recur(states[0], 0, 4))
		open := func(k int, memory *tensor) *tensor {
			sum := c.gate(sums, k, 1)
			if peepholes := n.optional(7); peepholes != nil {
				sum = sum.plus(memory.times(c.gate(peepholes.entry(c.direction), k, 1)))
			}
			return sum.apply(c.activations[0])
		}
		memory := open(2, states[1]).times(states[1]).plus(open(0, states[1]).times(c.gate(sums, 3, 1).apply(c.activations[1])))
		return []*tensor{open(1, memory).times(memory.apply(c.activations[2])), memory}
	})
}
