package shrink

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Bind fixes a graph's parameters at x. All that depends on them alone becomes a constant,
// and each product with a constant becomes a layer, together with its biases.
func Bind(g *ir.Graph, x []float64) (*ir.Graph, Outline, error) {
	order := ir.Order(g.Output)
	if g.States > 0 {
		order = ir.Order(g.Output, g.First)
	}
	if i := slices.IndexFunc(order, func(v *ir.Value) bool { return v.Op == ir.OpExternal }); i >= 0 {
		return nil, Outline{}, fmt.Errorf("the op of node %s is a user's own", order[i].External)
	}
	b := &binder{
		x: x, parameters: g.ByValue(), uses: ir.Uses(order), isTrained: ir.Dependents(order, g.Variables()...),
		layers: map[*ir.Value]*ir.Value{}, origins: map[*ir.Value]int{}, outline: Outline{Weights: g.Weights},
	}
	rule := func(v *ir.Value, args []*ir.Value) *ir.Value { return evaluateShared(b.bind(v, args)) }
	bound := &ir.Graph{Input: g.Input, Output: ir.Rewrite(g.Output, rule), States: g.States}
	if g.States > 0 {
		bound.First = ir.Rewrite(g.First, rule)
	}
	b.outline.complete(bound)
	return bound, b.outline, nil
}

// BindLinear is [Bind] for a linear model that is given by its weights, input by input. The
// inputs that have none may be left out, so that a very wide model costs only the others.
func BindLinear(weights, intercepts []float64, trainedWeights int) (*ir.Graph, Outline) {
	g, l := &ir.Graph{Input: ir.Variable(len(weights)/len(intercepts), true)}, &ir.Layer{Biases: intercepts, Origin: 1}
	for to := range intercepts {
		for from := range g.Input.Size {
			if value := weights[from*len(intercepts)+to]; value != 0 {
				l.Weights = append(l.Weights, ir.Weight{From: from, To: to, Value: value})
			}
		}
	}
	g.Output = ir.Apply(l, g.Input, ir.Pointwise(g.Input.Size, 1))
	return g, Outline{Weights: trainedWeights, Layers: []LayerOutline{{Kind: Dense, Units: len(intercepts), Weights: trainedWeights}}, Sequential: true}
}

type binder struct {
	x          []float64
	parameters map[*ir.Value]*ir.Parameter
	uses       map[*ir.Value]int
	isTrained  map[*ir.Value]bool

	layers  map[*ir.Value]*ir.Value // what each product and convolution has become
	origins map[*ir.Value]int       // of the layers that use a trained matrix
	outline Outline
}

func evaluateShared(v *ir.Value) *ir.Value {
	if v.PerRow || v.Op == ir.OpConstant {
		return v
	}
	// The arguments are constants, or else were made with v.
	known := analysis.Known{}
	for _, part := range ir.Order(v) {
		known.Propagate(part)
	}
	numbers, _ := known.All(v, 0, v.Size)
	return ir.Constant(numbers)
}

func (b *binder) bind(v *ir.Value, args []*ir.Value) *ir.Value {
	if p := b.parameters[v]; p != nil {
		return ir.Constant(b.x[p.Offset:][:p.Size])
	}
	if l, ok := analysis.AsLayer(v); ok {
		return b.dense(l, args[l.Arg].Data, args[1-l.Arg])
	}
	if v.Op == ir.OpConvolution {
		return b.convolution(v, args[1].Data, args[0])
	}
	if v.Op == ir.OpLookup {
		return b.lookup(v, args[1].Data, args[0])
	}
	for i := 0; v.Op == ir.OpBinary && v.Function == ir.Add && i < 2; i++ {
		if args[1-i].Op == ir.OpConstant && b.addBiases(v.Args[i], args[i], args[1-i].Data) {
			return args[i]
		}
	}
	return v.With(args)
}

func (b *binder) convolution(v *ir.Value, filters []float64, image *ir.Value) *ir.Value {
	w := v.Window
	l := &ir.Layer{Biases: make([]float64, v.Size/w.Places())}
	for place, value := range filters {
		if value != 0 {
			l.Weights = append(l.Weights, w.WeightAt(place, value))
		}
	}
	l.Origin = b.origin(v.Args[1], LayerOutline{Kind: Convolution, Units: len(l.Biases), Image: w.Image, Kernel: w.Kernel})
	b.layers[v] = ir.Apply(l, image, w)
	return b.layers[v]
}

func (b *binder) lookup(v *ir.Value, table []float64, indices *ir.Value) *ir.Value {
	d := v.Dims
	l := &ir.Layer{Biases: make([]float64, d.N), Origin: b.origin(v.Args[1], LayerOutline{Kind: Embedding, Units: d.N})}
	for column := range d.N {
		for row := range d.K {
			if value := table[row*d.N+column]; value != 0 {
				l.Weights = append(l.Weights, ir.Weight{From: row, To: column, Value: value})
			}
		}
	}
	return ir.Transpose(ir.Embed(l, indices, d.K), d.N, d.M)
}

func (b *binder) dense(product analysis.Layer, matrix []float64, activations *ir.Value) *ir.Value {
	batches := product.Value.Dims.Batch
	vectors := product.Vectors / batches
	l := &ir.Layer{Biases: make([]float64, batches*product.Out)}
	w, before, after := product.AsPixels()
	for batch := range batches {
		for k := range product.Out {
			for j := range product.In {
				if at, _, _ := product.Locate(batch*vectors, j, k); matrix[at] != 0 {
					l.Weights = append(l.Weights, ir.Weight{From: batch*product.In + j, To: batch*product.Out + k, Value: matrix[at]})
				}
			}
		}
	}
	l.Origin = b.origin(product.Weights(), LayerOutline{Kind: Dense, Units: len(l.Biases)})
	b.layers[product.Value] = ir.Apply(l, ir.Gather(activations, before), w)
	return ir.Gather(b.layers[product.Value], after)
}

// origin gives all uses of a trained matrix, as in a recurrent net, one entry in the outline.
func (b *binder) origin(weights *ir.Value, entry LayerOutline) int {
	if b.isTrained[weights] && b.origins[weights] == 0 {
		entry.Weights = weights.Size
		b.outline.Layers = append(b.outline.Layers, entry)
		b.origins[weights] = len(b.outline.Layers)
	}
	return b.origins[weights]
}

// addBiases moves a constant into the layer that it is added to, and reports whether it could.
// Nothing else may read the layer, and each unit must get one number. Bound is what term has become.
func (b *binder) addBiases(term, bound *ir.Value, constant []float64) bool {
	if term.Op == ir.OpGather && b.uses[term] == 1 {
		term = term.Args[0]
	}
	layer := b.layers[term]
	if layer == nil || b.uses[term] > 1 || !bound.PerRow {
		return false
	}
	index := ir.Range(0, layer.Size)
	if bound != layer {
		index = bound.Indices[0]
	}
	biases, isSet := make([]float64, len(layer.Layer.Biases)), make([]bool, len(layer.Layer.Biases))
	for i, at := range index {
		unit := at / layer.Window.Places()
		if at == ir.Nowhere || isSet[unit] && biases[unit] != constant[i] {
			return false
		}
		biases[unit], isSet[unit] = constant[i], true
	}
	layer.Layer.Biases = biases
	return true
}
