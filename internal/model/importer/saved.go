package importer

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Saved returns the graph of a saved model with parameters again. It takes all features of a
// prepared row, standardised as the contents say. Layer n has the parameters "wn" and "wn.bias".
func Saved(c *file.Contents) (*Net, error) {
	g, names := &ir.Graph{Input: ir.Variable(c.Preparation.Width(), true)}, map[*ir.Value]string{}
	features := make([]int, len(c.Inputs))
	for i, input := range c.Inputs {
		features[i] = input.Feature
	}
	g.Output = ir.Rewrite(c.Graph.Output, func(v *ir.Value, args []*ir.Value) *ir.Value {
		switch {
		case v == c.Graph.Input:
			return ir.Gather(g.Input, features)
		case v.Layer == nil:
			return v.With(args)
		}
		weights, result := unbind(v, args[0])
		if v.Layer.Origin > 0 { // Any other was never trained.
			names[weights] = fmt.Sprint("w", v.Layer.Origin)
		}
		biases := make([]float64, v.Size)
		for i := range biases {
			biases[i] = v.Layer.Biases[i/v.Window.Places()]
		}
		if result.Op == ir.OpConvolution {
			return ir.Binary(ir.Add, result, ir.Constant(biases))
		}
		units, places := len(v.Layer.Biases), v.Window.Places()
		return ir.Transpose(ir.Binary(ir.Add, result, ir.Transpose(ir.Constant(biases), units, places)), places, units)
	})
	if _, err := ir.Check(g); err != nil {
		return nil, err
	}
	net, err := lift(g, names)
	if err == nil {
		net.Signature = c.Signature
	}
	return net, err
}

// unbind returns a layer's weights as a constant, and their use. Only a convolution's result comes unit after unit.
func unbind(v, arg *ir.Value) (weights, result *ir.Value) {
	w, units := v.Window, len(v.Layer.Biases)
	if w != ir.Pointwise(w.Channels, w.Places()) {
		weights = ir.Constant(v.Layer.Filters(w))
		return weights, ir.Convolution(arg, weights, w)
	}
	// A dense layer that picks its inputs gets zeros for the others, so that a perceptron is one again.
	lines := ir.Range(0, w.Channels)
	if v.Op == ir.OpLayer && w.Places() == 1 && arg.Op == ir.OpGather && isAscending(arg.Indices[0]) {
		lines, arg = arg.Indices[0], arg.Args[0]
		w.Channels = arg.Size
	}
	matrix := make([]float64, w.Channels*units)
	for _, weight := range v.Layer.Weights {
		matrix[lines[weight.From]*units+weight.To] = weight.Value
	}
	if weights = ir.Constant(matrix); v.Op == ir.OpEmbedding {
		return weights, ir.Lookup(arg, weights, units)
	}
	return weights, ir.Product(ir.Transpose(arg, w.Channels, w.Places()), weights, ir.Dims{Batch: 1, M: w.Places(), K: w.Channels, N: units})
}

func isAscending(index []int) bool {
	return index[0] != ir.Nowhere && slices.IsSorted(index) && len(slices.Compact(slices.Clone(index))) == len(index)
}
