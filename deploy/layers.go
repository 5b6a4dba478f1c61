package deploy

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/shrink"
)

// LayerKind says how a layer is connected.
type LayerKind string

// The kinds of layer.
const (
	Dense       LayerKind = shrink.Dense
	Convolution LayerKind = shrink.Convolution
	// An Embedding is a table whose rows are picked by index. They are its inputs, and its columns its units.
	Embedding LayerKind = shrink.Embedding
)

// Layer is what is left of a trained matrix, or of a set of filters.
type Layer struct {
	Kind LayerKind
	// Activation is the function that directly follows, such as "tanh", "relu" or "sigmoid", or "".
	Activation string
	// Inputs and Units are a convolution's channels and filters. In a [Model.Sequential]
	// model, a dense first layer takes [Model.Inputs], and one after a convolution takes
	// its filters' pooled pixels, filter after filter.
	Inputs, Units int
	// OriginalUnits and OriginalWeights count those that were trained, zeros included.
	OriginalUnits, OriginalWeights int

	// Image and Kernel are a convolution's heights and widths, and Pooling is "average", "max" or "".
	Image, Kernel [2]int
	Pooling       string

	Weights []Weight
	Biases  []float64
}

// Weight leads from one of a layer's inputs to one of its units. In a convolution, Tap
// is its place in the kernel, line after line.
type Weight struct {
	From, To, Tap int
	Value         float64
}

// Sequential reports whether the model is its [Model.Layers] and nothing else but any [Model.Offset], each feeding
// the next. A linear model, a perceptron and a plain convolutional net are, however they
// were declared. A model with a residual sum, a gate or attention is not.
func (m *Model) Sequential() bool { return !m.empty() && m.contents.Outline.Sequential }

// OriginalWeights counts the weights that were trained, in layers or not, zeros included.
func (m *Model) OriginalWeights() int {
	if m.empty() {
		return 0
	}
	return m.contents.Outline.Weights
}

// MultiplyAdds counts the products with weights, and in products of matrices, that one row takes.
func (m *Model) MultiplyAdds() int {
	if m.empty() {
		return 0
	}
	return m.program.MultiplyAdds()
}

// Layers returns a copy of the layers, of which a linear model has one. If no input is
// left, neither is any hidden unit. A layer that is used many times, as in a recurrent net,
// is listed once, as it is where most of it is left.
func (m *Model) Layers() []Layer {
	if m.empty() {
		return nil
	}
	outline := m.contents.Outline
	nodes := make([]*ir.Value, len(outline.Layers))
	for _, v := range ir.Order(m.contents.Graph.Output) {
		if v.Layer == nil || v.Layer.Origin == 0 {
			continue
		}
		if fullest := &nodes[v.Layer.Origin-1]; *fullest == nil || len(v.Layer.Weights) > len((*fullest).Layer.Weights) {
			*fullest = v
		}
	}
	var layers []Layer
	for i, entry := range outline.Layers {
		l := Layer{
			Kind: LayerKind(entry.Kind), Activation: entry.Activation, OriginalUnits: entry.Units, OriginalWeights: entry.Weights,
			Image: entry.Image, Kernel: entry.Kernel, Pooling: entry.Pooling, Weights: []Weight{},
		}
		if v := nodes[i]; v != nil {
			l.Inputs, l.Units, l.Biases = v.Window.Channels, len(v.Layer.Biases), slices.Clone(v.Layer.Biases)
			for _, w := range v.Layer.Weights {
				l.Weights = append(l.Weights, Weight(w))
			}
		}
		layers = append(layers, l)
	}
	if outline.Sequential {
		m.join(layers, nodes)
	}
	return layers
}

// join numbers each layer's inputs as the layer before gives them. The graph holds only those that are read.
func (m *Model) join(layers []Layer, nodes []*ir.Value) {
	for i, v := range nodes {
		switch l := &layers[i]; {
		case v == nil && i == len(nodes)-1:
			l.Units, l.Biases = len(m.contents.Learnt().Data), slices.Clone(m.contents.Learnt().Data)
		case v == nil && i == 0 && l.Kind == Convolution:
			l.Inputs = m.contents.Preparation.Width() / max(l.Image[0]*l.Image[1], 1)
		case v == nil:
		case l.Kind == Dense && v.Args[0].Op == ir.OpGather:
			l.renumberInputs(v.Args[0].Indices[0], v.Args[0].Args[0].Size)
		case l.Kind == Convolution && i == 0:
			var channels []int
			for _, input := range m.contents.Inputs {
				channels = append(channels, input.Feature/v.Window.Pixels())
			}
			l.renumberInputs(slices.Compact(channels), m.contents.Preparation.Width()/v.Window.Pixels())
		case l.Kind == Convolution && l.Inputs == layers[i-1].Units+1:
			l.takeOnesFrom(&layers[i-1])
		}
	}
}

func (l *Layer) renumberInputs(places []int, count int) {
	if len(places) != l.Inputs || slices.Contains(places, ir.Nowhere) {
		return // The file's outline is not true of its graph.
	}
	for k, w := range l.Weights {
		l.Weights[k].From = places[w.From]
	}
	l.Inputs = count
}

// takeOnesFrom shows a last channel of ones, on which shrinking merges the constant
// filters, as a filter of the layer before that has only a bias.
func (l *Layer) takeOnesFrom(before *Layer) {
	level := 1.0
	if activation, ok := shrink.Activations[before.Activation]; ok {
		level = activation.Unary()(1)
	}
	before.Units, before.Biases = before.Units+1, append(before.Biases, 1)
	for k, w := range l.Weights {
		if w.From == l.Inputs-1 {
			l.Weights[k].Value /= level
		}
	}
}
