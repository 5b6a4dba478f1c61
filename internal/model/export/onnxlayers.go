package export

import (
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/network"
)

var onnxActivations = map[string]string{network.Tanh: "Tanh", network.ReLU: "Relu", network.Sigmoid: "Sigmoid"}

// net keeps an image as rows × height × width × channels, flattened between layers.
func (g *onnxGraph) net(n *network.Net, h onnx.Value) onnx.Value {
	var centers, scales []float64
	for _, input := range n.Inputs {
		centers, scales = append(centers, input.Center), append(scales, input.Scale)
	}
	if h = g.unless(1, "Div", g.unless(0, "Sub", h, centers), scales); n.Layers[0].Kind == network.Convolution {
		h = g.image(n, h)
	}
	place := func(from int) int { return from }
	for i := range n.Layers {
		l := &n.Layers[i]
		if l.Kind == network.Convolution {
			h = g.convolve(l, h)
			place = func(from int) int { return from%l.Pooled().Area()*l.Units + from/l.Pooled().Area() }
		} else {
			h = g.units(l, h, l.Inputs, func(w network.Weight) int { return place(w.From) })
			place = func(from int) int { return from }
		}
	}
	return g.unless(0, "Add", g.unless(1, "Mul", h, n.Scales), n.Centers)
}

// unless applies an op with a constant, unless that is the neutral value throughout.
func (g *onnxGraph) unless(neutral float64, op string, v onnx.Value, constant []float64) onnx.Value {
	if slices.Min(constant) == neutral && slices.Max(constant) == neutral {
		return v
	}
	return g.Op(op, v, g.Doubles(constant...))
}

// units applies a layer's weights, biases and activation to a matrix of the given
// width, of which each weight reads some column. It uses Gemm because ONNX Runtime
// folds a scalar next to a MatMul into a float32.
func (g *onnxGraph) units(l *network.Layer, h onnx.Value, width int, column func(network.Weight) int) onnx.Value {
	var places []int
	var values []float64
	for _, w := range l.Weights {
		places, values = append(places, column(w)*l.Units+w.To), append(values, w.Value)
	}
	z := g.Op("Gemm", h, g.Matrix(width, l.Units, places, values), g.Doubles(l.Biases...))
	if l.Activation == "" {
		return z
	}
	// The idle Reshape keeps older runtimes from fusing the two into an op that lacks float64.
	return g.Op(onnxActivations[l.Activation], g.Reshape(z, -1, l.Units))
}

// image puts the inputs at their pixels, and 0 at the others.
func (g *onnxGraph) image(n *network.Net, inputs onnx.Value) onnx.Value {
	first := n.Layers[0]
	sources := slices.Repeat([]int{len(n.Inputs)}, first.Takes())
	for i, input := range n.Inputs {
		sources[input.Feature%first.Image.Area()*first.Inputs+input.Feature/first.Image.Area()] = i
	}
	return g.Along(1, "Gather", g.Op("Pad", inputs, g.Ints(0, 0, 0, 1)), g.Indices(sources...))
}

// convolve multiplies shifted copies of the image by a matrix, since ONNX Runtime has
// Conv and AveragePool only for float32.
func (g *onnxGraph) convolve(l *network.Layer, h onnx.Value) onnx.Value {
	var taps []int
	for _, w := range l.Weights {
		taps = append(taps, w.Tap)
	}
	slices.Sort(taps)
	taps = slices.Compact(taps)

	pooled, marginY, marginX := l.Pooled(), l.Kernel[0]/2, l.Kernel[1]/2
	h = g.Reshape(h, -1, l.Image[0], l.Image[1], l.Inputs)
	h = g.Op("Pad", h, g.Ints(0, marginY, marginX, 0, 0, marginY, marginX, 0))
	axes, copies := g.Ints(1, 2), make([]onnx.Value, len(taps))
	for k, tap := range taps {
		y, x := tap/l.Kernel[1], tap%l.Kernel[1]
		copies[k] = g.Op("Slice", h, g.Ints(y, x), g.Ints(y+pooled[0]*l.Pool[0], x+pooled[1]*l.Pool[1]), axes)
	}
	width := len(taps) * l.Inputs
	h = g.units(l, g.Reshape(g.Along(3, "Concat", copies...), -1, width), width, func(w network.Weight) int {
		k, _ := slices.BinarySearch(taps, w.Tap)
		return k*l.Inputs + w.From
	})

	pool := "ReduceMean"
	if l.Pooling == network.Max {
		pool = "ReduceMax"
	}
	h = g.Reduce(pool, g.Reshape(h, -1, l.Pool[0], pooled[1], l.Pool[1], l.Units), 1, 3)
	return g.Reshape(h, -1, l.Gives())
}
