// Package analysis finds the structure of a graph: its layers, its units, whether it is
// linear, and which of its numbers the output needs. It needs only the standard library.
package analysis

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Layer is a product of a shared matrix and one that has rows, seen from the shared
// side: each of several vectors of activations is multiplied by an in×out matrix.
type Layer struct {
	ir.Edge          // the shared operand
	Vectors, In, Out int
}

// AsLayer reports whether a value is a layer.
func AsLayer(v *ir.Value) (Layer, bool) {
	switch d := v.Dims; {
	case v.Op != ir.OpProduct || v.Args[0].PerRow == v.Args[1].PerRow:
		return Layer{}, false
	case v.Args[0].PerRow:
		return Layer{ir.Edge{Value: v, Arg: 1}, d.Batch * d.M, d.K, d.N}, true
	default:
		return Layer{ir.Edge{Value: v, Arg: 0}, d.Batch * d.N, d.K, d.M}, true
	}
}

// Weights returns the shared operand.
func (l Layer) Weights() *ir.Value { return l.Value.Args[l.Arg] }

// Activations returns the operand that has rows.
func (l Layer) Activations() *ir.Value { return l.Value.Args[1-l.Arg] }

// Locate returns where the operands and the result keep the term that takes
// activation j of a vector to unit k.
func (l Layer) Locate(vector, j, k int) (weight, activation, unit int) {
	d := l.Value.Dims
	if l.Arg == 1 {
		batch, i := vector/d.M, vector%d.M
		return d.Right(batch, j, k), d.Left(batch, i, j), d.Out(batch, i, k)
	}
	batch, i := vector/d.N, vector%d.N
	return d.Left(batch, k, j), d.Right(batch, j, i), d.Out(batch, k, i)
}

// AsPixels makes the layer a convolution, in which each vector is a pixel, and a batch of matrices is one
// that is block diagonal. It returns the indices that gather the image, and that gather the layer's result.
func (l Layer) AsPixels() (w ir.Window, before, after []int) {
	batches := l.Value.Dims.Batch
	vectors := l.Vectors / batches
	before, after = make([]int, l.Activations().Size), make([]int, l.Value.Size)
	for vector := range l.Vectors {
		batch, pixel := vector/vectors, vector%vectors
		for j := range l.In {
			_, before[(batch*l.In+j)*vectors+pixel], _ = l.Locate(vector, j, 0)
		}
		for k := range l.Out {
			_, _, unit := l.Locate(vector, 0, k)
			after[unit] = (batch*l.Out+k)*vectors + pixel
		}
	}
	return ir.Pointwise(batches*l.In, vectors), before, after
}

// Filters returns the indices that gather the filters of [Layer.AsPixels] from the weights.
func (l Layer) Filters() []int {
	batches := l.Value.Dims.Batch
	index := slices.Repeat([]int{ir.Nowhere}, batches*l.Out*batches*l.In)
	for batch := range batches {
		for k := range l.Out {
			for j := range l.In {
				index[((batch*l.Out+k)*batches+batch)*l.In+j], _, _ = l.Locate(batch*l.Vectors/batches, j, k)
			}
		}
	}
	return index
}

// IsRising reports whether v is an activation that keeps the order of numbers.
func IsRising(v *ir.Value) bool {
	return v.Op == ir.OpUnary && slices.Contains([]ir.Function{ir.ReLU, ir.Tanh, ir.Sigmoid, ir.Softplus}, v.Function)
}
