package export

import (
	"maps"
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// graph returns the outputs. Each value is a matrix with a row for each of the input's, or
// with one row if it is shared.
func (g *onnxGraph) graph(graph *ir.Graph, inputs onnx.Value) onnx.Value {
	return g.graphWith(graph, inputs, func(*ir.Value, map[*ir.Value]onnx.Value) onnx.Value { return "" })
}

// graphWith lets instead give any value another form, or "" to leave it.
func (g *onnxGraph) graphWith(graph *ir.Graph, inputs onnx.Value, instead func(*ir.Value, map[*ir.Value]onnx.Value) onnx.Value) onnx.Value {
	values := map[*ir.Value]onnx.Value{graph.Input: inputs}
	for _, v := range ir.Order(graph.Output) {
		if v == graph.Input {
			continue
		}
		args := make([]onnx.Value, len(v.Args))
		for i, arg := range v.Args {
			args[i] = values[arg]
		}
		if values[v] = instead(v, values); values[v] == "" {
			values[v] = onnxOps[v.Op](g, v, args)
		}
	}
	return g.forEachRow(graph.Output, values[graph.Output])
}

func (g *onnxGraph) forEachRow(v *ir.Value, matrix onnx.Value) onnx.Value {
	if v.PerRow {
		return matrix
	}
	return g.Op("Expand", matrix, g.Along(0, "Concat", g.Op("Gather", g.Op("Shape", g.rows), g.Ints(0)), g.Ints(v.Size)))
}

var onnxOps = [ir.Ops]func(g *onnxGraph, v *ir.Value, args []onnx.Value) onnx.Value{
	ir.OpConstant: (*onnxGraph).constant, ir.OpAffine: (*onnxGraph).elementwise, ir.OpUnary: (*onnxGraph).elementwise, ir.OpBinary: (*onnxGraph).elementwise,
	ir.OpGather: (*onnxGraph).gather, ir.OpScatter: (*onnxGraph).scatter, ir.OpProduct: (*onnxGraph).product,
	ir.OpPool: (*onnxGraph).pool, ir.OpLayer: (*onnxGraph).layer, ir.OpEmbedding: (*onnxGraph).embedding,
}

func (g *onnxGraph) constant(v *ir.Value, _ []onnx.Value) onnx.Value {
	if number, ok := v.Uniform(); ok {
		return g.Op("Expand", g.Numbers(number), g.Ints(1, v.Size))
	}
	var places []int
	var values []float64
	for place, number := range v.Data {
		if number != 0 {
			places, values = append(places, place), append(values, number)
		}
	}
	return g.Matrix(1, v.Size, places, values)
}

func (g *onnxGraph) affine(v *ir.Value, args []onnx.Value) onnx.Value {
	return g.unless(0, "Add", g.unless(1, "Mul", args[0], []float64{v.Scale}), []float64{v.Shift})
}

func (g *onnxGraph) gather(v *ir.Value, args []onnx.Value) onnx.Value {
	return g.columns(args[0], v.Args[0].Size, v.Indices[0])
}

// columns picks from a matrix of some width, and gives 0 for ir.Nowhere.
func (g *onnxGraph) columns(matrix onnx.Value, width int, index []int) onnx.Value {
	if slices.Equal(index, ir.Range(0, width)) {
		return matrix
	}
	if m, isImage := g.images[matrix]; isImage {
		if picked, ok := g.wholeChannels(m, index); ok {
			return picked
		}
	}
	if slices.Contains(index, ir.Nowhere) { // which is −1, the last column
		matrix = g.Op("Pad", matrix, g.Ints(0, 0, 0, 1))
	}
	return g.Along(1, "Gather", matrix, g.Indices(index...))
}

func (g *onnxGraph) concat(matrices []onnx.Value) onnx.Value {
	if len(matrices) == 1 {
		return matrices[0]
	}
	return g.Along(1, "Concat", matrices...)
}

// scatter gathers and adds, since operator set 13 has no scatter that does. The sums with the
// same number of terms are taken together.
func (g *onnxGraph) scatter(v *ir.Value, args []onnx.Value) onnx.Value {
	terms, width := make([][]int, v.Size), 0
	for p, part := range v.Args {
		if v.PerRow {
			args[p] = g.forEachRow(part, args[p])
		}
		for i, at := range v.Indices[p] {
			if at != ir.Nowhere {
				terms[at] = append(terms[at], width+i)
			}
		}
		width += part.Size
	}
	byCount := map[int][]int{}
	for at := range terms {
		if terms[at] == nil {
			terms[at] = []int{ir.Nowhere}
		}
		byCount[len(terms[at])] = append(byCount[len(terms[at])], at)
	}
	all, places, done := g.concat(args), make([]int, v.Size), 0
	var sums []onnx.Value
	for _, count := range slices.Sorted(maps.Keys(byCount)) {
		var index []int
		for _, at := range byCount[count] {
			index, places[at], done = append(index, terms[at]...), done, done+1
		}
		sum := g.columns(all, width, index)
		if count > 1 {
			sum = g.OpWith("ReduceSum", []onnx.Attribute{onnx.Int("keepdims", 0)}, g.Reshape(sum, -1, len(byCount[count]), count), g.Ints(2))
		}
		sums = append(sums, sum)
	}
	return g.columns(g.concat(sums), v.Size, places)
}

func (g *onnxGraph) product(v *ir.Value, args []onnx.Value) onnx.Value {
	d := v.Dims
	left, right := args[0], args[1]
	if v.PerRow { // ONNX Runtime cannot broadcast one row to none.
		left, right = g.forEachRow(v.Args[0], left), g.forEachRow(v.Args[1], right)
	}
	return g.Reshape(g.Op("MatMul", g.Reshape(left, -1, d.M, d.K), g.Reshape(right, -1, d.K, d.N)), -1, v.Size)
}

// windows returns what lies under a window, as rows × lines × the kernel's lines × columns × the
// kernel's columns × channels. ONNX Runtime has Conv and the pools only for float32.
func (g *onnxGraph) windows(image onnx.Value, w ir.Window, repeatEdges bool) onnx.Value {
	image = g.transpose(g.Reshape(image, -1, w.Channels, w.Image[0], w.Image[1]), 0, 2, 3, 1)
	if w.Padded() && !repeatEdges {
		image = g.Op("Pad", image, g.Ints(0, 0, 0, 0, 0, 1, 1, 0))
	}
	for axis, length := range w.Image {
		index := make([]int, w.Out[axis]*w.Kernel[axis])
		for i := range index {
			at := w.Along(axis, i/w.Kernel[axis], i%w.Kernel[axis])
			if index[i] = min(max(at, 0), length-1); index[i] != at && !repeatEdges {
				index[i] = length
			}
		}
		image = g.Along(1+axis, "Gather", image, g.Indices(index...))
	}
	return g.Reshape(image, -1, w.Out[0], w.Kernel[0], w.Out[1], w.Kernel[1], w.Channels)
}

func (g *onnxGraph) transpose(v onnx.Value, axes ...int) onnx.Value {
	return g.OpWith("Transpose", []onnx.Attribute{onnx.List("perm", axes...)}, v)
}

// byChannel turns a result that is stored place after place into one that is channel after channel.
func (g *onnxGraph) byChannel(v *ir.Value, byPlace onnx.Value) onnx.Value {
	places := v.Window.Places()
	return g.Reshape(g.transpose(g.Reshape(byPlace, -1, places, v.Size/places), 0, 2, 1), -1, v.Size)
}

// pool lets the nearest pixel, which is in the same window, stand in for the padding of a maximum.
func (g *onnxGraph) pool(v *ir.Value, args []onnx.Value) onnx.Value {
	if attributes, ok := g.nativeWindow(v); ok {
		return g.nativePool(v, args[0], attributes)
	}
	reduce := "ReduceMean"
	if v.Function == ir.Max {
		reduce = "ReduceMax"
	}
	return g.byChannel(v, g.Reduce(reduce, g.windows(args[0], v.Window, v.Function == ir.Max), 2, 4))
}

// layer uses Gemm because ONNX Runtime folds a scalar next to a MatMul into a float32.
func (g *onnxGraph) layer(v *ir.Value, args []onnx.Value) onnx.Value {
	w, units := v.Window, len(v.Layer.Biases)
	isDense := w == ir.Pointwise(w.Channels, 1)
	if attributes, ok := g.nativeWindow(v); ok && !isDense {
		return g.nativeConvolution(v, args[0], attributes)
	}
	var places []int
	var values []float64
	for _, weight := range v.Layer.Weights {
		places, values = append(places, (weight.Tap*w.Channels+weight.From)*units+weight.To), append(values, weight.Value)
	}
	multiply := func(patches onnx.Value) onnx.Value {
		return g.Op("Gemm", patches, g.Matrix(w.Taps()*w.Channels, units, places, values), g.Numbers(v.Layer.Biases...))
	}
	switch {
	case isDense && g.Float32:
		return multiply(args[0])
	case isDense:
		// The idle Reshape keeps older runtimes from fusing an activation into an op that lacks float64.
		return g.Reshape(multiply(args[0]), -1, units)
	}
	patches := g.transpose(g.windows(args[0], w, false), 0, 1, 3, 2, 4, 5)
	return g.byChannel(v, multiply(g.Reshape(patches, -1, w.Taps()*w.Channels)))
}
