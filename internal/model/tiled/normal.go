package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// normalForm leaves few kinds of node. Each product with a shared matrix becomes a convolution,
// which may have its biases as a third argument.
func normalForm(output *ir.Value) *ir.Value {
	output = ir.Rewrite(output, lower)
	uses := ir.Uses(ir.Order(output))
	return ir.Rewrite(output, func(v *ir.Value, args []*ir.Value) *ir.Value {
		if v.Op == ir.OpPool && v.Function == ir.Max && uses[v.Args[0]] == 1 && analysis.IsRising(v.Args[0]) {
			return ir.Unary(args[0].Function, v.With(args[0].Args)) // Only the largest needs the activation.
		}
		for i := 0; v.Op == ir.OpBinary && v.Function == ir.Add && i < 2; i++ {
			term := v.Args[i]
			if uses[term] != 1 || term.Op == ir.OpGather && uses[term.Args[0]] != 1 {
				continue
			}
			if biased := withBiases(args[i], args[1-i]); biased != nil {
				return biased
			}
		}
		return v.With(args)
	})
}

func lower(v *ir.Value, args []*ir.Value) *ir.Value {
	if l, ok := analysis.AsLayer(v); ok {
		w, before, after := l.AsPixels()
		return ir.Gather(ir.Convolution(ir.Gather(args[1-l.Arg], before), ir.Gather(args[l.Arg], l.Filters()), w), after)
	}
	switch binary := v.Op == ir.OpBinary; {
	case !v.PerRow:
	case v.Op == ir.OpLayer:
		return addFixedBiases(ir.Convolution(args[0], ir.Constant(v.Layer.Filters(v.Window)), v.Window), v)
	case v.Op == ir.OpEmbedding:
		columns, w := len(v.Layer.Biases), v.Window
		table := ir.Transpose(ir.Constant(v.Layer.Filters(w)), columns, w.Channels)
		return addFixedBiases(ir.Transpose(ir.Lookup(args[0], table, columns), w.Places(), columns), v)
	case v.Op == ir.OpUnary && v.Function == ir.Square:
		return ir.Binary(ir.Mul, args[0], args[0])
	case binary && v.Function == ir.Div:
		return ir.Binary(ir.Mul, args[0], inverse(args[1]))
	case binary && v.Function == ir.Sub && !args[1].PerRow:
		return ir.Binary(ir.Add, args[0], ir.Neg(args[1]))
	}
	return v.With(args)
}

func addFixedBiases(sums, layer *ir.Value) *ir.Value {
	return ir.Binary(ir.Add, sums, ir.Constant(layer.Layer.SpreadBiases(layer.Window)))
}

// inverse inverts before a broadcast, and so once for a whole norm or softmax.
func inverse(x *ir.Value) *ir.Value {
	switch {
	case x.Op == ir.OpConstant:
		inverses := make([]float64, x.Size)
		for i, number := range x.Data {
			inverses[i] = 1 / number
		}
		return ir.Constant(inverses)
	case x.Op == ir.OpGather && x.Args[0].Size < x.Size && !slices.Contains(x.Indices[0], ir.Nowhere):
		return ir.Gather(ir.Unary(ir.Inverse, x.Args[0]), x.Indices[0])
	}
	return ir.Unary(ir.Inverse, x)
}

// withBiases returns term + addend with the addend inside a layer, or nil unless that gives each unit one number.
func withBiases(term, addend *ir.Value) *ir.Value {
	layer, places := ungathered(term)
	if !layer.PerRow || addend.PerRow || layer.Op != ir.OpConvolution || len(layer.Args) > 2 {
		return nil
	}
	source, entries := ungathered(addend)
	biases, isSet := make([]int, layer.Size/layer.Window.Places()), make([]bool, layer.Size/layer.Window.Places())
	for i, at := range places {
		unit, entry := at/layer.Window.Places(), entries[i]
		if at == ir.Nowhere || isSet[unit] && biases[unit] != entry && (source.Op != ir.OpConstant || source.Data[biases[unit]] != source.Data[entry]) {
			return nil
		}
		biases[unit], isSet[unit] = entry, true
	}
	return ir.Gather(layer.With(append(slices.Clone(layer.Args), ir.Gather(source, biases))), places)
}

// ungathered returns a value that is no gather, and which of its numbers v has.
func ungathered(v *ir.Value) (source *ir.Value, index []int) {
	if v.Op == ir.OpGather {
		return v.Args[0], v.Indices[0]
	}
	return v, ir.Range(0, v.Size)
}
