// Package ir is a small language for the function of one row: flat vectors, a few
// primitives on them, their reverse mode, and a machine that runs them on a block
// of rows.
//
// No primitive can see a second row, so every derivative is a per-sample one. The
// derivative of a primitive is made of primitives, and can be differentiated again.
package ir

import (
	"errors"
	"slices"
)

// Op is a primitive.
type Op int

// The primitives. Each is described at its constructor.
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
)

// Value is a vector of Size numbers, and how to compute it. It never changes.
type Value struct {
	Op   Op
	Args []*Value
	Size int
	// PerRow says that each row has its own numbers. Otherwise all rows share them.
	PerRow bool

	Data         []float64 // of a constant
	Scale, Shift float64   // of an affine map
	Function     Function  // of a unary or binary op
	Indices      [][]int   // of a gather or scatter, one list for each argument
	Dims         Dims      // of a product
	External     External
}

func newValue(op Op, size int, args ...*Value) *Value {
	return &Value{Op: op, Args: args, Size: size, PerRow: slices.ContainsFunc(args, func(v *Value) bool { return v.PerRow })}
}

// Variable is a value that the user of a [Machine] supplies.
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

// External is a function that is not made of primitives.
type External interface {
	// String names it in errors.
	String() string
	// Run fills out from args.
	Run(out Block, args []Block) error
	// Pull returns the cotangent of one argument of v, or nil if it is zero.
	Pull(v, cotangent *Value, arg int) (*Value, error)
}

// ErrDeclined marks an error that an external function returned for its arguments,
// as opposed to a fault in it.
var ErrDeclined = errors.New("the op returned an error")

// Call applies an external function.
func Call(f External, size int, args ...*Value) *Value {
	v := newValue(OpExternal, size, args...)
	v.External = f
	return v
}

// Order returns the roots and all that they need, each value after its arguments.
func Order(roots ...*Value) []*Value {
	var order []*Value
	seen := map[*Value]bool{}
	var visit func(*Value)
	visit = func(v *Value) {
		if seen[v] {
			return
		}
		seen[v] = true
		for _, arg := range v.Args {
			visit(arg)
		}
		order = append(order, v)
	}
	for _, root := range roots {
		visit(root)
	}
	return order
}

// Dependents marks the origins, and each value in order that needs one of them.
func Dependents(order []*Value, origins ...*Value) map[*Value]bool {
	marked := map[*Value]bool{}
	for _, origin := range origins {
		marked[origin] = true
	}
	for _, v := range order {
		if slices.ContainsFunc(v.Args, func(arg *Value) bool { return marked[arg] }) {
			marked[v] = true
		}
	}
	return marked
}
