package models

import (
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/graph"
)

// Layers declares the usual parts of a net, inside the function that [graph.New] calls. Its methods take
// and give Gorgonia's nodes, whose first axis has the rows, so they mix with any of Gorgonia's ops. They
// return no error: a fault ends the declaration, and graph.New returns it.
//
// A layer's parameters are named after it, as "hidden.weight" and "hidden.bias".
type Layers struct{ builder *graph.Builder }

// NewLayers returns the layers of a builder.
func NewLayers(b *graph.Builder) Layers { return Layers{b} }

// require ends the declaration unless a layer's arguments suit it.
func require(suits bool, layer, format string, values ...any) {
	if !suits {
		panic(fmt.Errorf("%s: %s", layer, fmt.Sprintf(format, values...)))
	}
}

// shapeOf returns the shape of one row's part, which must have one of the ranks.
func (l Layers) shapeOf(layer string, x *G.Node, what string, ranks ...int) []int {
	require(x != nil, layer, "its input is nil")
	shape := x.Shape()
	require(len(shape) > 1 && shape[0] == l.builder.Rows() && (ranks == nil || slices.Contains(ranks, len(shape)-1)),
		layer, "its input has the shape %v, and must be %d rows × %s", shape, l.builder.Rows(), what)
	return slices.Clone(shape[1:])
}

func reshape(x *G.Node, shape ...int) *G.Node {
	if slices.Equal(x.Shape(), shape) {
		return x
	}
	return G.Must(G.Reshape(x, tensor.Shape(shape)))
}

// Reshape gives each row a shape, such as channels × height × width, or tokens × features.
func (l Layers) Reshape(x *G.Node, shape ...int) *G.Node {
	size := tensor.Shape(l.shapeOf("Reshape", x, "any shape")).TotalSize()
	require(len(shape) > 0 && slices.Min(shape) > 0 && tensor.Shape(shape).TotalSize() == size, "Reshape", "a row of %d numbers cannot have the shape %v", size, shape)
	return reshape(x, append([]int{l.builder.Rows()}, shape...)...)
}

// Flatten makes each row a vector.
func (l Layers) Flatten(x *G.Node) *G.Node {
	return l.Reshape(x, tensor.Shape(l.shapeOf("Flatten", x, "any shape")).TotalSize())
}

// Columns takes those of a matrix from first up to end.
func (l Layers) Columns(x *G.Node, first, end int) *G.Node {
	width := l.shapeOf("Columns", x, "columns", 1)[0]
	require(first >= 0 && first < end && end <= width, "Columns", "%d up to %d is no part of %d columns", first, end, width)
	if end-first == width {
		return x
	}
	return reshape(G.Must(G.Slice(x, nil, G.S(first, end))), l.builder.Rows(), end-first)
}

// Join flattens its parts, and puts them side by side.
func (l Layers) Join(parts ...*G.Node) *G.Node {
	require(len(parts) > 0, "Join", "it has no parts")
	flat := make(G.Nodes, len(parts))
	for i, part := range parts {
		flat[i] = l.Flatten(part)
	}
	if len(flat) == 1 {
		return flat[0]
	}
	return G.Must(G.Concat(1, flat...))
}

// Add is the sum of two tensors of one shape, as in a residual connection.
func (l Layers) Add(x, y *G.Node) *G.Node {
	left, right := l.shapeOf("Add", x, "any shape"), l.shapeOf("Add", y, "any shape")
	require(slices.Equal(left, right), "Add", "its rows have the shapes %v and %v", left, right)
	return G.Must(G.Add(x, y))
}

// Activate applies a function to each number.
func (l Layers) Activate(x *G.Node, f Activation) *G.Node {
	l.shapeOf("Activate", x, "any shape")
	op, err := f.op()
	require(err == nil, "Activate", "%v", err)
	return G.Must(op(x))
}

// alongLastAxis applies a function of a matrix to each vector of a tensor.
func (l Layers) alongLastAxis(layer string, x *G.Node, apply func(vectors *G.Node) *G.Node) *G.Node {
	shape := l.shapeOf(layer, x, "any shape")
	width := shape[len(shape)-1]
	y := apply(reshape(x, x.Shape().TotalSize()/width, width))
	shape[len(shape)-1] = y.Shape()[1]
	return reshape(y, append([]int{l.builder.Rows()}, shape...)...)
}

// Dense is xW + b along the last axis. The weights are inputs × units.
func (l Layers) Dense(name string, x *G.Node, units int) *G.Node {
	return l.alongLastAxis(name, x, func(vectors *G.Node) *G.Node { return l.affine(name, vectors.Shape()[1], units)(vectors) })
}

// affine declares the parameters of a dense layer, which may then be used many times.
func (l Layers) affine(name string, inputs, units int) func(matrix *G.Node) *G.Node {
	w, bias := l.builder.Weight(name+".weight", inputs, units), l.builder.Bias(name+".bias", units)
	return func(matrix *G.Node) *G.Node { return addBias(G.Must(G.Mul(matrix, w)), bias) }
}

func addBias(matrix, bias *G.Node) *G.Node {
	return G.Must(G.BroadcastAdd(matrix, bias, nil, []byte{0}))
}

// LayerNorm gives each vector along the last axis the mean 0 and the variance 1, with 10⁻⁵ added
// to its own. It then applies a "gain" and a "bias", which are both free of the penalty.
func (l Layers) LayerNorm(name string, x *G.Node) *G.Node {
	const epsilon = 1e-5
	return l.alongLastAxis(name, x, func(vectors *G.Node) *G.Node {
		width := vectors.Shape()[1]
		require(width > 1, name, "a vector of one number cannot be normalised")
		gain := l.builder.Bias(name+".gain", width)
		err := G.Let(gain, tensor.New(tensor.WithBacking(slices.Repeat([]float64{1}, width))))
		require(err == nil, name, "%v", err)
		centred := G.Must(G.BroadcastSub(vectors, G.Must(G.Mean(vectors, 1)), nil, []byte{1}))
		deviation := G.Must(G.Sqrt(G.Must(G.Add(G.Must(G.Mean(G.Must(G.Square(centred)), 1)), G.NewConstant(epsilon)))))
		normal := G.Must(G.BroadcastHadamardDiv(centred, deviation, nil, []byte{1}))
		return addBias(G.Must(G.BroadcastHadamardProd(normal, gain, nil, []byte{0})), l.builder.Bias(name+".bias", width))
	})
}

// Embedding takes a matrix of indices from 0 to below count, and gives tokens × width for each row. Any
// other index, such as −1 for padding, gives zeros. The weights are count × width. A fit never
// standardises an input that is an index.
func (l Layers) Embedding(name string, indices *G.Node, count, width int) *G.Node {
	tokens := l.shapeOf(name, indices, "tokens", 1)[0]
	whole := G.Must(G.ConvType(reshape(indices, l.builder.Rows()*tokens), G.Float64, G.Int))
	return reshape(G.Must(G.ByIndices(l.builder.Weight(name+".weight", count, width), whole, 0)), l.builder.Rows(), tokens, width)
}
