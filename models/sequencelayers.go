package models

import (
	"math"

	G "gorgonia.org/gorgonia"
)

const sequenceAxes = "tokens × features"

// Attention is multi-head self-attention over tokens × features, which the heads must divide. It has
// four dense layers, "query", "key", "value" and "output", and keeps the shape.
func (l Layers) Attention(name string, x *G.Node, heads int) *G.Node {
	shape, rows := l.shapeOf(name, x, sequenceAxes, 2), l.builder.Rows()
	tokens, width := shape[0], shape[1]
	require(heads > 0 && width%heads == 0, name, "%d features cannot be shared among %d heads", width, heads)
	// regroup swaps the two middle axes of rows × a × b × a head's features.
	regroup := func(x *G.Node, a, b int) *G.Node {
		return G.Must(G.Transpose(reshape(x, rows, a, b, width/heads), 0, 2, 1, 3))
	}
	byHead := func(part string) *G.Node {
		return reshape(regroup(l.Dense(name+"."+part, x, width), tokens, heads), rows*heads, tokens, width/heads)
	}
	scores := G.Must(G.BatchedMatMul(byHead("query"), G.Must(G.Transpose(byHead("key"), 0, 2, 1))))
	shares := G.Must(G.SoftMax(G.Must(G.Mul(scores, G.NewConstant(1/math.Sqrt(float64(width/heads))))), 2))
	mixed := regroup(G.Must(G.BatchedMatMul(shares, byHead("value"))), heads, tokens)
	return l.Dense(name+".output", reshape(mixed, rows, tokens, width), width)
}

// Positions adds a "weight" of tokens × features, by which attention can tell the tokens' order.
func (l Layers) Positions(name string, x *G.Node) *G.Node {
	shape := l.shapeOf(name, x, sequenceAxes, 2)
	return l.Reshape(addBias(l.Flatten(x), reshape(l.builder.Weight(name+".weight", shape...), shape[0]*shape[1])), shape...)
}

// MeanOfTokens takes tokens × features, and gives the features' means.
func (l Layers) MeanOfTokens(x *G.Node) *G.Node {
	features := l.shapeOf("MeanOfTokens", x, sequenceAxes, 2)[1]
	return reshape(G.Must(G.Mean(x, 1)), l.builder.Rows(), features)
}

// GRU is a gated recurrent unit, which gives its state after each step:
//
//	z, r = σ(xW + hU + b),  h′ = z⊙h + (1 − z)⊙tanh(xW + (r⊙h)U + b)
//
// Given a matrix, it is a [graph.Builder.Loop], and the rows of the data are time steps. Given
// tokens × features, it goes through each row's own tokens, and gives its last state. Its gates
// "update", "reset" and "candidate" each have a "weight", a "recurrent" weight and a "bias".
func (l Layers) GRU(name string, x *G.Node, units int) *G.Node {
	gate := l.gates(name, x, units)
	update, reset, candidate := gate("update"), gate("reset"), gate("candidate")
	return l.recur(name, x, units, func(x, h *G.Node) *G.Node {
		fresh := G.Must(G.Tanh(candidate(x, times(sigmoid(reset(x, h)), h))))
		return G.Must(G.Add(fresh, times(sigmoid(update(x, h)), G.Must(G.Sub(h, fresh)))))
	})
}

// LSTM is a long short-term memory, which gives h, and is used as [Layers.GRU] is:
//
//	i, f, o = σ(xW + hU + b),  c′ = f⊙c + i⊙tanh(xW + hU + b),  h′ = o⊙tanh c′
//
// Its gates are "input", "forget", "output" and "candidate".
func (l Layers) LSTM(name string, x *G.Node, units int) *G.Node {
	gate := l.gates(name, x, units)
	input, forget, output, candidate := gate("input"), gate("forget"), gate("output"), gate("candidate")
	return l.Columns(l.recur(name, x, 2*units, func(x, state *G.Node) *G.Node {
		h, c := l.Columns(state, 0, units), l.Columns(state, units, 2*units)
		c = G.Must(G.Add(times(sigmoid(forget(x, h)), c), times(sigmoid(input(x, h)), G.Must(G.Tanh(candidate(x, h))))))
		return l.Join(times(sigmoid(output(x, h)), G.Must(G.Tanh(c))), c)
	}), 0, units)
}

func times(x, y *G.Node) *G.Node { return G.Must(G.HadamardProd(x, y)) }

func sigmoid(x *G.Node) *G.Node { return G.Must(G.Sigmoid(x)) }

// gates returns the function that declares one: xW + hU + b.
func (l Layers) gates(name string, x *G.Node, units int) func(gate string) func(x, h *G.Node) *G.Node {
	shape := l.shapeOf(name, x, "features, or "+sequenceAxes, 1, 2)
	require(units > 0, name, "it has %d units", units)
	return func(gate string) func(x, h *G.Node) *G.Node {
		fromInput, recurrent := l.affine(name+"."+gate, shape[len(shape)-1], units), l.builder.Weight(name+"."+gate+".recurrent", units, units)
		return func(x, h *G.Node) *G.Node { return G.Must(G.Add(fromInput(x), G.Must(G.Mul(h, recurrent)))) }
	}
}

// recur takes a state from 0 through the rows of a matrix, or through each row's tokens.
func (l Layers) recur(name string, x *G.Node, size int, step func(x, state *G.Node) *G.Node) *G.Node {
	if x.Dims() == 2 {
		_, after, err := l.builder.Loop(name, size, func(state *G.Node) (*G.Node, error) { return step(x, state), nil })
		require(err == nil, name, "%v", err)
		return after
	}
	rows, features := l.builder.Rows(), x.Shape()[2]
	state := l.builder.Frozen(name+".first", make([]float64, rows*size), rows, size)
	for token := range x.Shape()[1] {
		state = step(reshape(G.Must(G.Slice(x, nil, G.S(token))), rows, features), state)
	}
	return state
}
