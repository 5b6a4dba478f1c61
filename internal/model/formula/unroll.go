package formula

import (
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// node is one number that a program computes: a function of its arguments, or else their weighted sum plus a bias.
type node struct {
	args       []*node
	isFunction bool
	function   ir.Function
	weights    []float64
	bias       float64

	uses int
	sum  *sum // what it simplifies to, once that is known
}

func weighted(bias float64, weights []float64, args ...*node) *node {
	for _, arg := range args {
		arg.uses++
	}
	return &node{args: args, weights: weights, bias: bias}
}

func applied(f ir.Function, args ...*node) *node {
	n := weighted(0, nil, args...)
	n.isFunction, n.function = true, f
	return n
}

// memory has the node at each address of a program.
type memory []*node

// unroll runs a program on nodes in the place of numbers, and returns its outputs.
func unroll(p *interp.Program, inputs []sum) []*node {
	m := make(memory, p.Size)
	for at := range m {
		m[at] = &node{}
	}
	for at, constant := range p.Constants {
		m[at].bias = constant
	}
	for i := range inputs {
		m[len(p.Constants)+i].sum = &inputs[i]
	}
	for i := range p.Steps {
		if s := &p.Steps[i]; s.Kind == interp.Copy {
			for k, from := range s.From {
				m[s.To[k]] = m[from]
			}
		} else {
			copy(m[s.Out:], unrollers[s.Kind](m, s))
		}
	}
	outputs := m.at(p.Outputs)
	weighted(0, nil, outputs...) // An output is a use too.
	return outputs
}

func (m memory) at(addresses []interp.Address) []*node {
	nodes := make([]*node, len(addresses))
	for k, at := range addresses {
		nodes[k] = m[at]
	}
	return nodes
}

var unrollers = [interp.Kinds]func(memory, *interp.Step) []*node{
	interp.Affine: memory.elementwise, interp.Unary: memory.elementwise, interp.Binary: memory.elementwise,
	interp.Sum: memory.runs, interp.Largest: memory.runs, interp.Dense: memory.runs,
	interp.Dot: memory.dots, interp.Convolution: memory.convolution, interp.Lookup: memory.lookup,
}

func (m memory) elementwise(s *interp.Step) (out []*node) {
	for k, x := range m.at(s.From) {
		switch {
		case s.Kind == interp.Affine:
			out = append(out, weighted(s.Shift, []float64{s.Scale}, x))
		case s.Kind == interp.Unary:
			out = append(out, applied(s.Function, x))
		case s.Function == ir.Add:
			out = append(out, weighted(0, []float64{1, 1}, x, m[s.With[k]]))
		case s.Function == ir.Sub:
			out = append(out, weighted(0, []float64{1, -1}, x, m[s.With[k]]))
		default:
			out = append(out, applied(s.Function, x, m[s.With[k]]))
		}
	}
	return out
}

func total(scale float64, terms []*node) *node {
	weights := make([]float64, len(terms))
	for k := range weights {
		weights[k] = scale
	}
	return weighted(0, weights, terms...)
}

func (m memory) runs(s *interp.Step) (out []*node) {
	first := 0
	for k, count := range s.Counts {
		run := m.at(s.From[first:][:count])
		switch s.Kind {
		case interp.Sum:
			out = append(out, total(s.Scale, run))
		case interp.Dense:
			out = append(out, weighted(s.Biases[k], s.Weights[first:][:count], run...))
		default:
			largest := run[0]
			for _, x := range run[1:] {
				largest = applied(ir.Max, largest, x)
			}
			out = append(out, largest)
		}
		first += int(count)
	}
	return out
}

func (m memory) dots(s *interp.Step) (out []*node) {
	for i, from := range s.From {
		products := make([]*node, s.Length)
		for k := range products {
			products[k] = applied(ir.Mul, m[int(from)+k], m[int(s.With[i])+k])
		}
		out = append(out, total(1, products))
	}
	return out
}

func (m memory) convolution(s *interp.Step) (out []*node) {
	first := 0
	for unit, count := range s.Counts {
		for _, corner := range s.With[len(out):][:s.Places[unit]] {
			out = append(out, weighted(s.Biases[unit], s.Weights[first:][:count], m[corner:].at(s.From[first:][:count])...))
		}
		first += int(count)
	}
	return out
}

// lookup adds up the table's rows, each times whether it is the one that is picked.
func (m memory) lookup(s *interp.Step) (out []*node) {
	width := len(s.Biases)
	for _, index := range m.at(s.From) {
		picks := make([]*node, len(s.Weights)/width)
		for row := range picks {
			picks[row] = applied(ir.Equal, index, &node{bias: float64(row)})
		}
		for c, bias := range s.Biases {
			weights := make([]float64, len(picks))
			for row := range weights {
				weights[row] = s.Weights[row*width+c] - bias
			}
			out = append(out, weighted(bias, weights, picks...))
		}
	}
	return out
}
