package export

import (
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// image is a value as rows × channels × lines × columns. Runtimes fuse and reorder convolutions
// only if no reshaping stands between them, so a value stays an image for as long as it can.
type image struct {
	value    onnx.Value
	channels int
	sides    ir.Pair
}

func (m image) pixels() int { return m.sides[0] * m.sides[1] }

// flatten returns an image as a matrix, and remembers what that was made of.
func (g *onnxGraph) flatten(m image) onnx.Value {
	matrix := g.Reshape(m.value, -1, m.channels*m.pixels())
	g.images[matrix] = m
	return matrix
}

// imageUnder returns a matrix as the image that a window goes over.
func (g *onnxGraph) imageUnder(w ir.Window, matrix onnx.Value) onnx.Value {
	if m := g.images[matrix]; m.channels == w.Channels && m.sides == w.Image {
		return m.value
	}
	return g.Reshape(matrix, -1, w.Channels, w.Image[0], w.Image[1])
}

// elementwise applies an op to its arguments as images, if they are all of one shape or are constants.
func (g *onnxGraph) elementwise(v *ir.Value, args []onnx.Value) onnx.Value {
	apply := (*onnxGraph).function
	if v.Op == ir.OpAffine {
		apply = (*onnxGraph).affine
	}
	first := slices.IndexFunc(args, func(arg onnx.Value) bool { return g.images[arg].channels > 0 })
	if first < 0 {
		return apply(g, v, args)
	}
	m, images := g.images[args[first]], make([]onnx.Value, len(args))
	for i, arg := range v.Args {
		if images[i] = g.imageUnder(ir.Window{Channels: m.channels, Image: m.sides}, args[i]); arg.Op == ir.OpConstant {
			if levels := byRuns(arg.Data, m.pixels(), func(level float64, _ int) float64 { return level }); levels != nil {
				images[i] = g.Tensor(levels, m.channels, 1, 1)
			}
		}
	}
	m.value = apply(g, v, images)
	return g.flatten(m)
}

// byRuns returns the first entry of each run of a length, or nil unless the others follow from it.
func byRuns[T comparable](list []T, length int, follower func(first T, k int) T) (firsts []T) {
	for run := range slices.Chunk(list, length) {
		for k, entry := range run {
			if len(run) < length || entry != follower(run[0], k) {
				return nil
			}
		}
		firsts = append(firsts, run[0])
	}
	return firsts
}

// wholeChannels is [onnxGraph.columns] for an index that picks whole channels of an image.
func (g *onnxGraph) wholeChannels(m image, index []int) (_ onnx.Value, ok bool) {
	picked := byRuns(index, m.pixels(), func(first, k int) int {
		if first == ir.Nowhere {
			return first
		}
		return first - first%m.pixels() + k
	})
	if picked == nil {
		return "", false
	}
	for k, first := range picked {
		if first != ir.Nowhere {
			picked[k] = first / m.pixels()
		}
	}
	if slices.Contains(picked, ir.Nowhere) { // which is −1, the last channel
		m.value = g.Op("Pad", m.value, g.Ints(0, 0, 0, 0, 0, 1, 0, 0))
	}
	return g.flatten(image{g.Along(1, "Gather", m.value, g.Indices(picked...)), len(picked), m.sides}), true
}

// nativeWindow returns the attributes of Conv or a pool, unless the graph is in float64, for which
// ONNX Runtime has neither, or they cannot describe the window.
func (g *onnxGraph) nativeWindow(v *ir.Value) (attributes []onnx.Attribute, ok bool) {
	w, after := v.Window, v.Window.Span()
	for axis := range after {
		after[axis] -= w.Pad[axis] + w.Image[axis]
		if !g.Float32 || after[axis] <= -w.Stride[axis] || v.Op == ir.OpPool && max(after[axis], w.Pad[axis]) >= w.Kernel[axis] {
			return nil, false
		}
		if after[axis] <= w.Pad[axis] && w.Pad[axis] < after[axis]+w.Stride[axis] {
			after[axis] = w.Pad[axis] // It adds no place, and some runtimes pad only evenly.
		}
	}
	pads := onnx.List("pads", w.Pad[0], w.Pad[1], max(after[0], 0), max(after[1], 0))
	return []onnx.Attribute{onnx.List("kernel_shape", w.Kernel[:]...), onnx.List("strides", w.Stride[:]...), pads}, true
}

func (g *onnxGraph) nativePool(v *ir.Value, matrix onnx.Value, attributes []onnx.Attribute) onnx.Value {
	w, op := v.Window, "AveragePool"
	if v.Function == ir.Max {
		op = "MaxPool"
	} else {
		attributes = append(attributes, onnx.Int("count_include_pad", 1))
	}
	if w.Kernel == w.Image && w.Places() == 1 && !w.Padded() {
		op, attributes = "Global"+op, nil
	}
	return g.flatten(image{g.OpWith(op, attributes, g.imageUnder(w, matrix)), w.Channels, w.Out})
}

func (g *onnxGraph) nativeConvolution(v *ir.Value, matrix onnx.Value, attributes []onnx.Attribute) onnx.Value {
	w, units := v.Window, len(v.Layer.Biases)
	var places []int
	var values []float64
	groups := groupsOf(v.Layer, w.Channels)
	own := w
	own.Channels /= groups
	for _, weight := range v.Layer.Weights {
		weight.From %= own.Channels
		places, values = append(places, own.Place(weight)), append(values, weight.Value)
	}
	filters := g.Sparse(places, values, units, own.Channels, w.Kernel[0], w.Kernel[1])
	attributes = append(attributes, onnx.List("dilations", w.Dilation[:]...), onnx.Int("group", groups))
	return g.flatten(image{g.OpWith("Conv", attributes, g.imageUnder(w, matrix), filters, g.Numbers(v.Layer.Biases...)), units, w.Out})
}

// groupsOf returns the most equal groups of channels and filters that no weight leads out of, as in a depthwise convolution.
func groupsOf(l *ir.Layer, channels int) int {
	units := len(l.Biases)
	for groups := min(channels, units); groups > 1; groups-- {
		if channels%groups == 0 && units%groups == 0 && !slices.ContainsFunc(l.Weights, func(weight ir.Weight) bool {
			return weight.From/(channels/groups) != weight.To/(units/groups)
		}) {
			return groups
		}
	}
	return 1
}
