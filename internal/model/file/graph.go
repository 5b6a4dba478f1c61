package file

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// node is a value of a shrunken graph. The last node is the output.
type node struct {
	Op   string `json:"op"`
	Size int    `json:"size"`
	// Args says how many nodes back each argument is, which is the same in each step of a recurrent net.
	Args     []int         `json:"args,omitempty"`
	Function string        `json:"function,omitempty"`
	Indices  []differences `json:"indices,omitempty"`
	Dims     [4]int        `json:"dims,omitzero"`
	Window   window        `json:"window,omitzero"`
	Values   int           `json:"values,omitempty"`
	Biases   int           `json:"biases,omitempty"`
	Origin   int           `json:"origin,omitempty"`
}

// window is an ir.Window, with the keys of a file.
type window struct {
	Channels int     `json:"channels"`
	Image    ir.Pair `json:"image"`
	Out      ir.Pair `json:"out"`
	Kernel   ir.Pair `json:"kernel"`
	Pad      ir.Pair `json:"pad"`
	Stride   ir.Pair `json:"stride"`
	Dilation ir.Pair `json:"dilation"`
}

// settings says which of a value's fields each op of a shrunken graph has, besides its
// indices, dimensions and window, and how its numbers are stored.
var settings = map[ir.Op]struct {
	hasFunction bool
	put         func(n *node, v *ir.Value, w *arrayWriter)
	get         func(v *ir.Value, n *node, r *arrayReader)
}{
	ir.OpVariable: {},
	ir.OpConstant: {
		put: func(n *node, v *ir.Value, w *arrayWriter) { n.Values = w.putDense(v.Data...) },
		get: func(v *ir.Value, n *node, r *arrayReader) { v.Data = r.getDense(n.Values, anySize) },
	},
	ir.OpAffine: {
		put: func(n *node, v *ir.Value, w *arrayWriter) { n.Values = w.putDense(v.Scale, v.Shift) },
		get: func(v *ir.Value, n *node, r *arrayReader) {
			if values := r.getDense(n.Values, 2); values != nil {
				v.Scale, v.Shift = values[0], values[1]
			}
		},
	},
	ir.OpUnary:   {hasFunction: true},
	ir.OpBinary:  {hasFunction: true},
	ir.OpGather:  {},
	ir.OpScatter: {},
	ir.OpProduct: {},
	ir.OpPool:    {hasFunction: true},
	ir.OpLayer:   {put: putLayer, get: getLayer},

	ir.OpEmbedding: {put: putLayer, get: getLayer},
}

func putLayer(n *node, v *ir.Value, w *arrayWriter) {
	weights := Sparse{Size: len(v.Layer.Biases) * v.Window.Channels * v.Window.Taps()}
	for _, weight := range v.Layer.Weights {
		weights.Places, weights.Values = append(weights.Places, v.Window.Place(weight)), append(weights.Values, weight.Value)
	}
	n.Values, n.Biases, n.Origin = w.put(weights), w.putDense(v.Layer.Biases...), v.Layer.Origin
}

func getLayer(v *ir.Value, n *node, r *arrayReader) {
	v.Layer = &ir.Layer{Biases: r.getDense(n.Biases, anySize), Origin: n.Origin}
	if w := v.Window; w.Channels > 0 && w.Taps() > 0 { // ir.Check refuses any other.
		v.Layer.Weights = weightsOf(r.get(n.Values), w)
	}
}

func weightsOf(s Sparse, w ir.Window) []ir.Weight {
	weights := make([]ir.Weight, len(s.Places))
	for k, place := range s.Places {
		weights[k] = w.WeightAt(place, s.Values[k])
	}
	return weights
}

func encodeGraph(g *ir.Graph, w *arrayWriter) (nodes []node) {
	places := map[*ir.Value]int{}
	for place, v := range ir.Order(g.Output) {
		d := v.Dims // A shrunken product is not transposed.
		n := node{Op: v.Op.String(), Size: v.Size, Dims: [4]int{d.Batch, d.M, d.K, d.N}, Window: window(v.Window)}
		for _, arg := range v.Args {
			n.Args = append(n.Args, place-places[arg])
		}
		for _, indices := range v.Indices {
			n.Indices = append(n.Indices, differencesOf(indices))
		}
		if settings[v.Op].hasFunction {
			n.Function = v.Function.String()
		}
		if put := settings[v.Op].put; put != nil {
			put(&n, v, w)
		}
		places[v], nodes = place, append(nodes, n)
	}
	return nodes
}

// decodeGraph leaves the sizes and indices to ir.Check.
func decodeGraph(nodes []node, inputs int, firstState []float64, r *arrayReader) (*ir.Graph, error) {
	g, values := &ir.Graph{Input: ir.Variable(inputs+len(firstState), true), States: len(firstState)}, make([]*ir.Value, len(nodes))
	if g.States > 0 {
		g.First = ir.Constant(firstState)
	}
	for i := range nodes {
		v, err := decodeNode(&nodes[i], values[:i], r)
		if err != nil {
			return nil, fmt.Errorf("node %d: %w", i, err)
		}
		if values[i] = v; v.Op == ir.OpVariable {
			values[i] = g.Input
		}
	}
	g.Output = values[len(values)-1]
	return g, nil
}

func decodeNode(n *node, earlier []*ir.Value, r *arrayReader) (*ir.Value, error) {
	v := &ir.Value{Op: ir.Ops, Size: n.Size, Window: ir.Window(n.Window), Dims: ir.Dims{Batch: n.Dims[0], M: n.Dims[1], K: n.Dims[2], N: n.Dims[3]}}
	for op := range settings {
		if op.String() == n.Op {
			v.Op = op
		}
	}
	setting, isKnown := settings[v.Op]
	if !isKnown {
		return nil, fmt.Errorf("the op %.40q is unknown: a later release may have it", n.Op)
	}
	if v.Function, isKnown = ir.FunctionNamed(n.Function); setting.hasFunction && !isKnown {
		return nil, fmt.Errorf("the function %.40q is unknown: a later release may have it", n.Function)
	}
	if slices.ContainsFunc(n.Args, func(back int) bool { return back < 1 || back > len(earlier) }) {
		return nil, fmt.Errorf("an argument is not among the %d nodes before it", len(earlier))
	}
	for _, back := range n.Args {
		arg := earlier[len(earlier)-back]
		v.Args, v.PerRow = append(v.Args, arg), v.PerRow || arg.PerRow
	}
	for _, indices := range n.Indices {
		v.Indices = append(v.Indices, indices.indices())
	}
	if setting.get != nil {
		setting.get(v, n, r)
	}
	return v, r.err
}
