package specimen

import (
	"fmt"
	"math"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
)

// builder has the pieces that a user writes for such nets.
type builder struct {
	*graph.Builder
	count int // of the names that it has made
}

func declare(inputs int, build func(b *builder, u *G.Node) *G.Node) (*graph.Model, error) {
	return graph.New(inputs, func(b *graph.Builder, u *G.Node) (*G.Node, error) { return build(&builder{Builder: b}, u), nil })
}

func (b *builder) name(prefix string) string {
	b.count++
	return fmt.Sprint(prefix, b.count)
}

func (b *builder) weight(shape ...int) *G.Node { return b.Weight(b.name("w"), shape...) }

func (b *builder) addBias(h *G.Node) *G.Node {
	return G.Must(G.BroadcastAdd(h, b.Bias(b.name("b"), h.Shape()[1]), nil, []byte{0}))
}

func (b *builder) dense(h *G.Node, units int) *G.Node {
	return b.addBias(G.Must(G.Mul(h, b.weight(h.Shape()[1], units))))
}

func (b *builder) shaped(h *G.Node, shape ...int) *G.Node {
	return G.Must(G.Reshape(h, append(tensor.Shape{b.Rows()}, shape...)))
}

func (b *builder) flat(h *G.Node) *G.Node { return b.shaped(h, h.Shape().TotalSize()/b.Rows()) }

func (b *builder) convolve(h *G.Node, filters, side, pad int) *G.Node {
	h = G.Must(G.Conv2d(h, b.weight(filters, h.Shape()[1], side, side), tensor.Shape{side, side}, []int{pad, pad}, []int{1, 1}, nil))
	return G.Must(G.BroadcastAdd(h, b.Bias(b.name("b"), 1, filters, 1, 1), nil, []byte{0, 2, 3}))
}

func (b *builder) layerNorm(h *G.Node) *G.Node {
	centred := G.Must(G.BroadcastSub(h, G.Must(G.Mean(h, 1)), nil, []byte{1}))
	deviation := G.Must(G.Sqrt(G.Must(G.Add(G.Must(G.Mean(G.Must(G.Square(centred)), 1)), G.NewConstant(1e-5)))))
	return G.Must(G.BroadcastHadamardDiv(centred, deviation, nil, []byte{1}))
}

// LeNet is LeNet-5, for images of 28×28.
func LeNet(inputs, outputs int) (*graph.Model, error) {
	return declare(inputs, func(b *builder, u *G.Node) *G.Node {
		l := models.NewLayers(b.Builder)
		pool := func(h *G.Node) *G.Node { return l.Pool(l.Activate(h, models.ReLU), models.MaxPooling, 2) }
		h := pool(l.Conv("conv1", l.Reshape(u, 1, 28, 28), 6, models.ConvOptions{Kernel: 5, Pad: 2}))
		h = l.Flatten(pool(l.Conv("conv2", h, 16, models.ConvOptions{Kernel: 5})))
		h = l.Activate(l.Dense("dense1", h, 120), models.ReLU)
		h = l.Activate(l.Dense("dense2", h, 84), models.ReLU)
		return l.Dense("output", h, outputs)
	})
}

// transformer takes its inputs for indices, of which some lie outside its table.
func transformer(inputs, outputs int) (*graph.Model, error) {
	return declare(inputs, func(b *builder, u *G.Node) *G.Node {
		l := models.NewLayers(b.Builder)
		h := l.Positions("positions", l.Embedding("tokens", u, 200, 6))
		h = l.Add(h, l.Attention("attention", l.LayerNorm("norm", h), 2))
		return l.Dense("output", l.Join(l.MeanOfTokens(h), l.LSTM("lstm", h, 3)), outputs)
	})
}

// Residual has two residual blocks, each with a layer norm and the activation x·σ(x).
func Residual(inputs, outputs int) (*graph.Model, error) {
	const width = 8
	return declare(inputs, func(b *builder, u *G.Node) *G.Node {
		h := b.dense(u, width)
		for range 2 {
			z := b.dense(b.layerNorm(h), 2*width)
			h = G.Must(G.Add(h, b.dense(G.Must(G.HadamardProd(z, G.Must(G.Sigmoid(z)))), width)))
		}
		return b.dense(h, outputs)
	})
}

// gru reads two inputs at each step, and predicts from its last state.
func gru(inputs, outputs int) (*graph.Model, error) {
	const width, units = 2, 5
	return declare(inputs, func(b *builder, u *G.Node) *G.Node {
		gate := func() func(x, h *G.Node) *G.Node {
			in, again, bias := b.weight(width, units), b.weight(units, units), b.Bias(b.name("b"), units)
			return func(x, h *G.Node) *G.Node {
				return G.Must(G.BroadcastAdd(G.Must(G.Add(G.Must(G.Mul(x, in)), G.Must(G.Mul(h, again)))), bias, nil, []byte{0}))
			}
		}
		update, reset, candidate := gate(), gate(), gate()
		h := b.Frozen("first state", make([]float64, b.Rows()*units), b.Rows(), units)
		for first := 0; first < inputs; first += width {
			x := G.Must(G.Slice(u, nil, G.S(first, first+width)))
			z, r := G.Must(G.Sigmoid(update(x, h))), G.Must(G.Sigmoid(reset(x, h)))
			next := G.Must(G.Tanh(candidate(x, G.Must(G.HadamardProd(r, h)))))
			h = G.Must(G.Add(h, G.Must(G.HadamardProd(z, G.Must(G.Sub(next, h))))))
		}
		return b.dense(h, outputs)
	})
}

// attention is one head on tokens of four inputs each.
func attention(inputs, outputs int) (*graph.Model, error) {
	const width, units = 4, 6
	return declare(inputs, func(b *builder, u *G.Node) *G.Node {
		count := inputs / width
		tokens := G.Must(G.Reshape(u, tensor.Shape{b.Rows() * count, width}))
		project := func() *G.Node { return b.shaped(b.dense(tokens, units), count, units) }
		scores := G.Must(G.BatchedMatMul(project(), G.Must(G.Transpose(project(), 0, 2, 1))))
		shares := G.Must(G.SoftMax(G.Must(G.Div(scores, G.NewConstant(math.Sqrt(units)))), 2))
		return b.dense(G.Must(G.Mean(G.Must(G.BatchedMatMul(shares, project())), 1)), outputs)
	})
}

// autoencoder decodes with the transpose of its encoder's weights.
func autoencoder(inputs, _ int) (*graph.Model, error) {
	return declare(inputs, func(b *builder, u *G.Node) *G.Node {
		w := b.weight(inputs, 4)
		code := G.Must(G.Tanh(b.addBias(G.Must(G.Mul(u, w)))))
		return b.addBias(G.Must(G.Mul(code, G.Must(G.Transpose(w)))))
	})
}

// everyOp has each function that a graph can give, and the ops that the random graphs lack. It takes 16 inputs.
func everyOp(inputs, outputs int) (*graph.Model, error) {
	return declare(inputs, func(b *builder, u *G.Node) *G.Node {
		x, y := G.Must(G.Slice(u, nil, G.S(0, 2))), G.Must(G.Slice(u, nil, G.S(2, 4)))
		positive := G.Must(G.Add(G.Must(G.Square(x)), G.NewConstant(0.5)))
		parts := G.Nodes{G.Must(G.Pow(positive, y)), G.Must(G.HadamardDiv(y, positive))}
		for _, f := range []func(*G.Node) (*G.Node, error){G.Abs, G.Sign, G.Ceil, G.Floor, G.Sin, G.Cos, G.Exp, G.Expm1, G.Tanh, G.Sigmoid, G.Softplus, G.Rectify} {
			parts = append(parts, G.Must(f(y)))
		}
		for _, f := range []func(*G.Node) (*G.Node, error){G.Log, G.Log2, G.Log1p, G.Sqrt, G.Inverse} {
			parts = append(parts, G.Must(f(positive)))
		}
		for _, f := range []func(a, b *G.Node, retSame bool) (*G.Node, error){G.Gt, G.Gte, G.Eq} {
			parts = append(parts, G.Must(f(G.Must(G.Floor(x)), G.Must(G.Floor(y)), true)))
		}
		image := b.shaped(u, 1, 4, 4)
		parts = append(parts, G.Must(G.Sparsemax(b.dense(u, 3), 1)), G.Must(G.Concat(1, G.Must(G.MinBetween(x, y)), x)),
			b.flat(G.Must(G.MaxPool2D(image, tensor.Shape{3, 3}, []int{1, 1}, []int{2, 2}))),
			b.flat(G.Must(G.AveragePool2D(b.convolve(image, 2, 3, 1), tensor.Shape{3, 3}, []int{1, 1}, []int{2, 2}))))
		return b.dense(G.Must(G.Concat(1, parts...)), outputs)
	})
}
