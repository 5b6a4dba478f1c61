package sketch

import (
	"maps"
	"math/rand/v2"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Grower adds random blocks to a graph.
type Grower struct {
	*Sketch
	*rand.Rand
	earlier G.Nodes
	square  *G.Node // a 3×3 weight that blocks share
	// UnlikeGorgonia is set by a block whose value Gorgonia's own ops get wrong.
	UnlikeGorgonia bool
}

func anyOf[T any](g *Grower, options ...T) T { return options[g.IntN(len(options))] }

func (g *Grower) width() int { return 2 + g.IntN(3) }

func (g *Grower) image(h *G.Node) *G.Node { return g.Tensor(h, 1+g.IntN(2), 3+g.IntN(2), 4) }

// narrow flattens a tensor, and keeps the rest of the graph small.
func (g *Grower) narrow(h *G.Node) *G.Node {
	h = g.Flat(h)
	return G.Must(G.Tanh(G.Must(G.Mul(h, g.Frozen(h.Shape()[1], g.width())))))
}

// Positive leads any value into the domain of a logarithm.
func Positive(x *G.Node) *G.Node { return G.Must(G.Add(G.Must(G.Sigmoid(x)), G.NewConstant(0.5))) }

// Transposed is G.Transpose, with a panic for an error.
func Transposed(x *G.Node, axes ...int) *G.Node { return G.Must(G.Transpose(x, axes...)) }

type (
	// UnaryOp is the signature of G.Tanh.
	UnaryOp = func(*G.Node) (*G.Node, error)
	// BinaryOp is that of G.Add.
	BinaryOp = func(a, b *G.Node) (*G.Node, error)
	// AxesOp is that of G.Sum.
	AxesOp = func(*G.Node, ...int) (*G.Node, error)
	// BroadcastOp is that of G.BroadcastAdd.
	BroadcastOp = func(a, b *G.Node, left, right []byte) (*G.Node, error)
)

// Block takes and gives a matrix of rows.
type Block func(g *Grower, h *G.Node) *G.Node

// Blocks are made of Gorgonia's own ops, and are defined for all values of their weights.
var Blocks = map[string]Block{
	"dense": func(g *Grower, h *G.Node) *G.Node { return g.Dense(h, g.width()) },
	"weight on the left": func(g *Grower, h *G.Node) *G.Node {
		return Transposed(G.Must(G.Mul(g.Weight(g.width(), h.Shape()[1]), Transposed(h))))
	},
	"transposed weight": func(g *Grower, h *G.Node) *G.Node {
		return G.Must(G.Mul(h, Transposed(g.Weight(g.width(), h.Shape()[1]))))
	},
	"sliced weight": func(g *Grower, h *G.Node) *G.Node {
		n := h.Shape()[1]
		return G.Must(G.Mul(h, G.Must(G.Slice(g.Weight(n+1, 4), G.S(1, n+1), anyOf(g, nil, G.S(1, 3))))))
	},
	"function of a weight": func(g *Grower, h *G.Node) *G.Node {
		w := g.Weight(h.Shape()[1], 3)
		return G.Must(G.Add(G.Must(G.Mul(h, w)), G.Must(G.Mul(h, G.Must(G.Mul(G.Must(G.Sin(w)), g.Weight(3, 3)))))))
	},
	"shared weight": func(g *Grower, h *G.Node) *G.Node {
		if g.square == nil {
			g.square = g.Weight(3, 3)
		}
		return G.Must(G.Mul(G.Must(G.Tanh(G.Must(G.Mul(g.Dense(h, 3), g.square)))), anyOf(g, g.square, Transposed(g.square))))
	},
	"frozen weight": func(g *Grower, h *G.Node) *G.Node { return g.narrow(h) },
	"function": func(g *Grower, h *G.Node) *G.Node {
		f := anyOf[UnaryOp](g, G.Sin, G.Cos, G.Exp, G.Expm1, G.Neg, G.Square, G.Cube, G.Sigmoid, G.Softplus, G.Mish, G.Abs, G.Rectify)
		return G.Must(f(G.Must(G.Tanh(h))))
	},
	"restricted domain": func(g *Grower, h *G.Node) *G.Node {
		return G.Must(anyOf[UnaryOp](g, G.Log, G.Log2, G.Log1p, G.Sqrt, G.Inverse, G.InverseSqrt)(Positive(h)))
	},
	"two branches": func(g *Grower, h *G.Node) *G.Node {
		f := anyOf[BinaryOp](g, G.Add, G.Sub, G.HadamardProd, G.HadamardDiv, G.Pow, G.MaxBetween, G.MinBetween)
		return G.Must(f(Positive(h), Positive(g.Dense(anyOf(g, g.earlier...), h.Shape()[1]))))
	},
	"vector parameter": func(g *Grower, h *G.Node) *G.Node {
		f := anyOf[BroadcastOp](g, G.BroadcastAdd, G.BroadcastSub, G.BroadcastHadamardProd, G.BroadcastHadamardDiv, G.BroadcastPow)
		w := Positive(g.Weight(h.Shape()[1]))
		if g.IntN(2) == 0 {
			return G.Must(f(Positive(h), w, nil, []byte{0}))
		}
		return G.Must(f(w, Positive(h), []byte{0}, nil))
	},
	"scalar": func(g *Grower, h *G.Node) *G.Node {
		pair := G.Nodes{Positive(h), G.NewConstant(3.0)}
		if g.IntN(3) > 0 {
			pair[1] = Positive(g.Weight())
		}
		g.Shuffle(2, pair.Swap)
		return G.Must(anyOf[BinaryOp](g, G.Add, G.Sub, G.Mul, G.HadamardDiv, G.Pow)(pair[0], pair[1]))
	},
	"residual": func(g *Grower, h *G.Node) *G.Node {
		return G.Must(G.Add(g.Flat(G.Must(G.Ravel(h))), G.Must(G.Tanh(g.Dense(h, h.Shape()[1])))))
	},
	"transpose": func(g *Grower, h *G.Node) *G.Node {
		return g.narrow(Transposed(G.Must(G.Sin(Transposed(g.Tensor(h, 2, 3), 2, 0, 1))), 1, 0, 2))
	},
	"slice": func(g *Grower, h *G.Node) *G.Node {
		return G.Must(G.Slice(g.Dense(h, 6), nil, anyOf(g, G.S(1, 4), G.S(0, 6, 2), G.S(4, 6))))
	},
	"concat": func(g *Grower, h *G.Node) *G.Node { return g.narrow(G.Must(G.Concat(1, h, anyOf(g, g.earlier...)))) },
	"steps stacked on the row axis": func(g *Grower, h *G.Node) *G.Node {
		steps := G.Must(G.Tanh(g.Dense(G.Must(G.Concat(0, h, G.Must(G.Cos(h)), G.Must(G.Sin(h)))), 2)))
		lastTwo := G.Must(G.Slice(steps, G.S(g.Rows, 3*g.Rows)))
		return G.Must(G.Sum(G.Must(G.Reshape(lastTwo, tensor.Shape{2, g.Rows, 2})), 0))
	},
	"reduce": func(g *Grower, h *G.Node) *G.Node {
		reduce := anyOf[AxesOp](g, G.Sum, G.Mean, G.Max)
		if g.IntN(2) == 0 {
			return G.Must(reduce(g.Tensor(h, 2, 3), 1+g.IntN(2)))
		}
		g.UnlikeGorgonia = true
		return g.narrow(G.Must(reduce(g.Tensor(h, 2, 3, 2), anyOf(g, []int{1}, []int{2}, []int{3}, []int{1, 3})...)))
	},
	"softmax": func(g *Grower, h *G.Node) *G.Node {
		return g.narrow(G.Must(anyOf[AxesOp](g, G.SoftMax, G.LogSoftMax)(g.Tensor(h, 2, 3), 1+g.IntN(2))))
	},
	"layer normalisation": func(g *Grower, h *G.Node) *G.Node {
		centred := G.Must(G.BroadcastSub(h, G.Must(G.Mean(h, 1)), nil, []byte{1}))
		deviation := G.Must(G.Sqrt(G.Must(G.Add(G.Must(G.Mean(G.Must(G.Square(centred)), 1)), G.NewConstant(0.1)))))
		normal := G.Must(G.BroadcastHadamardDiv(centred, deviation, nil, []byte{1}))
		return G.Must(G.BroadcastHadamardProd(normal, g.Weight(1, h.Shape()[1]), nil, []byte{0}))
	},
	"convolution": func(g *Grower, h *G.Node) *G.Node {
		image, pad := g.image(h), g.IntN(2)
		filters := g.Weight(2, image.Shape()[1], 2, 2)
		maps := G.Must(G.Conv2d(image, filters, tensor.Shape{2, 2}, []int{pad, pad}, []int{1 + g.IntN(2), 1}, []int{1, 1 + g.IntN(2)}))
		return g.narrow(G.Must(G.BroadcastAdd(maps, g.Weight(1, 2, 1, 1), nil, []byte{0, 2, 3})))
	},
	"max pooling": func(g *Grower, h *G.Node) *G.Node {
		return g.narrow(G.Must(G.MaxPool2D(g.image(h), tensor.Shape{2, 2 + g.IntN(2)}, []int{g.IntN(2), 0}, []int{1 + g.IntN(2), 1})))
	},
	"average pooling": func(g *Grower, h *G.Node) *G.Node {
		g.UnlikeGorgonia = true
		return g.narrow(G.Must(G.AveragePool2D(g.image(h), tensor.Shape{2, 2}, []int{0, g.IntN(2)}, []int{1, 1 + g.IntN(2)})))
	},
	"recurrent": func(g *Grower, h *G.Node) *G.Node {
		steps, in, again, bias := g.Tensor(h, 3, 2), g.Weight(2, 3), g.Weight(3, 3), g.Weight(3)
		state := g.Variable(slices.Repeat([]float64{anyOf(g, 0, 0.5)}, g.Rows*3), g.Rows, 3)
		for step := range 3 {
			fed := G.Must(G.Mul(G.Must(G.Slice(steps, nil, G.S(step))), in))
			kept := G.Must(G.BroadcastAdd(G.Must(G.Mul(state, again)), bias, nil, []byte{0}))
			state = G.Must(G.Tanh(G.Must(G.Add(kept, fed))))
		}
		return state
	},
	"attention": func(g *Grower, h *G.Node) *G.Node {
		queries, keys := g.Tensor(h, 3, 2), g.Tensor(h, 3, 2)
		shares := G.Must(G.SoftMax(G.Must(G.BatchedMatMul(queries, Transposed(keys, 0, 2, 1))), 2))
		return g.narrow(G.Must(G.BatchedMatMul(shares, keys)))
	},
	"a layer for each token": func(g *Grower, h *G.Node) *G.Node {
		tokens := G.Must(G.Reshape(g.Dense(h, 12), tensor.Shape{2 * g.Rows, 6}))
		if g.IntN(2) == 0 {
			return g.narrow(g.Dense(tokens, 6))
		}
		return g.narrow(Transposed(G.Must(G.Mul(g.Weight(6, 6), Transposed(tokens)))))
	},
	"two convolutions": func(g *Grower, h *G.Node) *G.Node {
		image := g.image(h)
		for _, filters := range []int{3, 2} {
			kernels := g.Weight(filters, image.Shape()[1], 3, 3)
			image = G.Must(G.Conv2d(image, kernels, tensor.Shape{3, 3}, []int{1, 1}, []int{1, 1}, nil))
			image = G.Must(G.Tanh(G.Must(G.BroadcastAdd(image, g.Weight(1, filters, 1, 1), nil, []byte{0, 2, 3}))))
		}
		return g.Dense(g.Flat(image), 2)
	},
	"a matrix for each token": func(g *Grower, h *G.Node) *G.Node {
		return g.narrow(Transposed(G.Must(G.BatchedMatMul(Transposed(g.Tensor(h, 2, 3), 1, 0, 2), g.Weight(2, 3, 2))), 1, 0, 2))
	},
}

// Grow returns a graph of a few random blocks, its output, and the blocks' names. Consecutive
// seeds go through all the blocks.
func Grow(seed int, blocks map[string]Block) (g *Grower, output *G.Node, chosen []string) {
	names, random := slices.Sorted(maps.Keys(blocks)), rand.New(rand.NewPCG(uint64(seed), 7))
	g = &Grower{Sketch: New(uint64(seed), 2+random.IntN(4), 2+random.IntN(3)), Rand: random}
	g.earlier = G.Nodes{g.Input}
	h := g.Input
	if g.IntN(2) == 0 {
		h = g.Dense(h, g.width())
	}
	chosen = []string{names[seed%len(names)]}
	for range 1 + g.IntN(4) {
		chosen = append(chosen, anyOf(g, names...))
	}
	g.Shuffle(len(chosen), func(i, j int) { chosen[i], chosen[j] = chosen[j], chosen[i] })
	for _, name := range chosen {
		h = blocks[name](g, h)
		g.earlier = append(g.earlier, h)
	}
	if len(g.Weights) == 0 || g.IntN(2) == 0 {
		h = g.Dense(h, 1+g.IntN(3))
	}
	return g, h, chosen
}
