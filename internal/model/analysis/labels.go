package analysis

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// A label says which weight, input or unit a number stems from.
const (
	none    = -1
	several = -2
)

// labels has one label for each number of a value. A value with no entry has none.
type labels map[*ir.Value][]int

func (l labels) at(v *ir.Value, i int) int {
	if l[v] == nil || i == ir.Nowhere {
		return none
	}
	return l[v][i]
}

// mix is the label of a number that is made from two.
func mix(a, b int) int {
	switch {
	case a == none:
		return b
	case b == none || a == b:
		return a
	}
	return several
}

// carry labels v from its arguments. Pair joins the two labels of an element-wise op.
func (l labels) carry(v *ir.Value, pair func(a, b int) int) {
	if !slices.ContainsFunc(v.Args, func(arg *ir.Value) bool { return l[arg] != nil }) {
		return
	}
	out := slices.Repeat([]int{none}, v.Size)
	switch v.Op {
	case ir.OpAffine, ir.OpUnary:
		out = l[v.Args[0]]
	case ir.OpBinary:
		for i := range out {
			out[i] = pair(l.at(v.Args[0], i), l.at(v.Args[1], i))
		}
	case ir.OpGather:
		for i, at := range v.Indices[0] {
			out[i] = l.at(v.Args[0], at)
		}
	case ir.OpScatter:
		for p, part := range v.Args {
			for i, at := range v.Indices[p] {
				if at != ir.Nowhere {
					out[at] = mix(out[at], l.at(part, i))
				}
			}
		}
	default:
		out = slices.Repeat([]int{several}, v.Size)
		if v.Op == ir.OpExternal && v.Args[0].Size == v.Size && l[v.Args[0]] != nil {
			out = l[v.Args[0]] // taken for an activation function
		}
	}
	l[v] = out
}

// weightLabels says which weight each shared number is, or is a function of.
func weightLabels(g *ir.Graph, order []*ir.Value) labels {
	weights := labels{}
	for _, parameter := range g.Parameters {
		if !parameter.Bias {
			weights[parameter.Value] = ir.Range(parameter.Offset, parameter.Size)
		}
	}
	for _, v := range order {
		if !v.PerRow {
			weights.carry(v, mix)
		}
	}
	return weights
}

// eachTerm visits the products of a weight and an activation in a layer.
func (l labels) eachTerm(layer Layer, visit func(weight, activation, unit int)) {
	for vector := range layer.Vectors {
		for j := range layer.In {
			for k := range layer.Out {
				if at, activation, unit := layer.Locate(vector, j, k); l.at(layer.Weights(), at) >= 0 {
					visit(l.at(layer.Weights(), at), activation, unit)
				}
			}
		}
	}
}
