// Package ir is the one representation of a model: a small language for the function of
// one row, made of flat vectors and a few ops on them. It needs only the standard library.
//
// No op can see a second row, so every derivative is a per-sample one.
package ir

import (
	"iter"
	"slices"
)

// Op is a kind of node.
type Op int

// The ops. Each is described at its constructor. Those up to OpExternal are the
// primitives, in which [Expand] writes the others.
const (
	OpVariable Op = iota
	OpConstant
	OpAffine
	OpUnary
	OpBinary
	OpGather
	OpScatter
	OpProduct
	OpExternal
	OpConvolution
	OpPool
	OpLayer
	OpLookup
	OpEmbedding

	// Ops is their number.
	Ops
)

// opNames are those of a saved model, and never change.
var opNames = [Ops]string{
	OpVariable: "input", OpConstant: "constant", OpAffine: "affine", OpUnary: "unary", OpBinary: "binary",
	OpGather: "gather", OpScatter: "scatter", OpProduct: "product", OpExternal: "external",
	OpConvolution: "convolution", OpPool: "pool", OpLayer: "layer", OpLookup: "lookup", OpEmbedding: "embedding",
}

func (op Op) String() string { return opNames[op] }

// Value is a vector of Size numbers, and how to compute it. It never changes.
type Value struct {
	Op   Op
	Args []*Value
	Size int
	// PerRow says that each row has its own numbers. Otherwise all rows share them.
	PerRow bool

	Data         []float64 // of a constant
	Scale, Shift float64   // of an affine map
	Function     Function  // of a unary or binary op; of a pool, Add or Max
	Indices      [][]int   // of a gather or scatter, one list for each argument
	Dims         Dims      // of a product or lookup
	Window       Window    // of a convolution, pool, layer or embedding
	Layer        *Layer
	External     External
}

// Edge is one argument of a value.
type Edge struct {
	Value *Value
	Arg   int
}

func newValue(op Op, size int, args ...*Value) *Value {
	return &Value{Op: op, Args: args, Size: size, PerRow: anyPerRow(args)}
}

func anyPerRow(values []*Value) bool {
	return slices.ContainsFunc(values, func(v *Value) bool { return v.PerRow })
}

// Variable is a value that is supplied when the graph is run.
func Variable(size int, perRow bool) *Value {
	return &Value{Op: OpVariable, Size: size, PerRow: perRow}
}

// Constant keeps data.
func Constant(data []float64) *Value { return &Value{Op: OpConstant, Size: len(data), Data: data} }

// Filled is a constant whose numbers are all the same.
func Filled(size int, number float64) *Value { return Constant(slices.Repeat([]float64{number}, size)) }

// Uniform returns the one number in a constant, if it has no other.
func (v *Value) Uniform() (float64, bool) {
	if v.Op != OpConstant || slices.ContainsFunc(v.Data, func(number float64) bool { return number != v.Data[0] }) {
		return 0, false
	}
	return v.Data[0], true
}

func (v *Value) isZero() bool {
	number, ok := v.Uniform()
	return ok && number == 0
}

// Affine is scale·x + shift.
func Affine(x *Value, scale, shift float64) *Value {
	if scale == 1 && shift == 0 {
		return x
	}
	v := newValue(OpAffine, x.Size, x)
	v.Scale, v.Shift = scale, shift
	return v
}

// Neg is −x.
func Neg(x *Value) *Value { return Affine(x, -1, 0) }

// Unary applies a function to each number.
func Unary(f Function, x *Value) *Value {
	v := newValue(OpUnary, x.Size, x)
	v.Function = f
	return v
}

// Binary applies a function to each pair of numbers from two values of one size.
func Binary(f Function, x, y *Value) *Value {
	if x.Size != y.Size {
		panic("ir: the operands differ in size")
	}
	if v := withConstant(f, x, y); v != nil {
		return v
	}
	v := newValue(OpBinary, x.Size, x, y)
	v.Function = f
	return v
}

// withConstant returns a cheaper value with the same numbers, or nil.
func withConstant(f Function, x, y *Value) *Value {
	if _, ok := x.Uniform(); ok && (f == Add || f == Mul) {
		x, y = y, x
	}
	if c, ok := x.Uniform(); ok && f == Sub {
		return Affine(y, -1, c)
	}
	switch c, ok := y.Uniform(); {
	case !ok:
	case f == Add:
		return Affine(x, 1, c)
	case f == Sub:
		return Affine(x, 1, -c)
	case f == Mul:
		return Affine(x, c, 0)
	case f == Pow && c == 1:
		return x
	case f == Pow && c == 2:
		return Unary(Square, x)
	}
	return nil
}

// Nowhere is the index that a gather reads as zero, and that a scatter drops.
const Nowhere = -1

// Gather is the value whose number i is x[index[i]].
func Gather(x *Value, index []int) *Value {
	switch {
	case len(index) == x.Size && isIdentity(index):
		return x
	case x.Op == OpConstant:
		return Constant(pick(x.Data, index, 0))
	case x.Op == OpGather:
		return Gather(x.Args[0], pick(x.Indices[0], index, Nowhere))
	}
	v := newValue(OpGather, len(index), x)
	v.Indices = [][]int{index}
	return v
}

func pick[T any](from []T, index []int, nowhere T) []T {
	picked := make([]T, len(index))
	for i, at := range index {
		if picked[i] = nowhere; at != Nowhere {
			picked[i] = from[at]
		}
	}
	return picked
}

func isIdentity(index []int) bool {
	for i, at := range index {
		if at != i {
			return false
		}
	}
	return true
}

// Range returns count indices, from first on.
func Range(first, count int) []int {
	indices := make([]int, count)
	for i := range indices {
		indices[i] = first + i
	}
	return indices
}

// Scatter starts from zeros, and adds number i of parts[p] to place indices[p][i].
func Scatter(size int, parts []*Value, indices [][]int) *Value {
	if len(parts) == 1 && parts[0].Size == size && isIdentity(indices[0]) {
		return parts[0]
	}
	v := newValue(OpScatter, size, parts...)
	v.Indices = indices
	return v
}

// Total is the sum of x's numbers.
func Total(x *Value) *Value { return Scatter(1, []*Value{x}, [][]int{make([]int, x.Size)}) }

// Largest takes the maximum over the rows of a matrix, by halves. Of equal numbers, one gets the gradient.
func Largest(matrix *Value, width int) *Value {
	for matrix.Size > width {
		half := (matrix.Size/width + 1) / 2 * width // the middle row is in both halves
		matrix = Binary(Max, Gather(matrix, Range(0, half)), Gather(matrix, Range(matrix.Size-half, half)))
	}
	return matrix
}

// Dims describes Batch matrix products, each of an M×K and a K×N matrix. The
// matrices are row-major, and a transposed one is stored as K×M or N×K.
type Dims struct {
	Batch, M, K, N int
	TransA, TransB bool
}

// Left returns where entry (i, k) of a left matrix is stored.
func (d Dims) Left(batch, i, k int) int {
	if d.TransA {
		return (batch*d.K+k)*d.M + i
	}
	return (batch*d.M+i)*d.K + k
}

// Right returns where entry (k, j) of a right matrix is stored.
func (d Dims) Right(batch, k, j int) int {
	if d.TransB {
		return (batch*d.N+j)*d.K + k
	}
	return (batch*d.K+k)*d.N + j
}

// Out returns where entry (i, j) of a product is stored.
func (d Dims) Out(batch, i, j int) int { return (batch*d.M+i)*d.N + j }

// Terms yields where the two factors are stored, for each term of a number of the product.
func (d Dims) Terms(at int) iter.Seq2[int, int] {
	return func(yield func(left, right int) bool) {
		batch, i, j := at/d.N/d.M, at/d.N%d.M, at%d.N
		for k := range d.K {
			if !yield(d.Left(batch, i, k), d.Right(batch, k, j)) {
				return
			}
		}
	}
}

// Product multiplies matrices.
func Product(a, b *Value, d Dims) *Value {
	if a.Size != d.Batch*d.M*d.K || b.Size != d.Batch*d.K*d.N {
		panic("ir: the matrices do not have their dimensions")
	}
	if a.isZero() || b.isZero() { // the first state of a recurrent net
		return Filled(d.Batch*d.M*d.N, 0)
	}
	v := newValue(OpProduct, d.Batch*d.M*d.N, a, b)
	v.Dims = d
	return v
}

// External is a function that is not made of ops. To train, it must also be an
// exec.External and an autodiff.External.
type External interface {
	// String names it in errors.
	String() string
}

// Call applies an external function.
func Call(f External, size int, args ...*Value) *Value {
	v := newValue(OpExternal, size, args...)
	v.External = f
	return v
}
