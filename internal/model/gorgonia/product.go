package gorgonia

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// linearAlgebra is a product of matrices or vectors, or a batch of products.
func (l *lowering) linearAlgebra(n *G.Node, args []term) (term, error) {
	a, b := args[0], args[1]
	transA, transB := boolField(n, "transA"), boolField(n, "transB")
	stack := func(shape []int) []int {
		matrix := len(shape) - 2
		return []int{product(shape[:matrix]), shape[matrix], shape[matrix+1]}
	}
	row, column := []int{1, 1, product(a.shape)}, []int{1, product(b.shape), 1}
	switch formula := n.Op().String(); {
	case strings.Contains(formula, "⋅"):
		return l.multiply(a, row, false, b, column, false)
	case strings.Contains(formula, "⊗"):
		return l.multiply(a, row, true, b, column, true)
	case strings.Contains(formula, "× b"):
		return l.multiply(a, stack(a.shape), transA, b, column, false)
	default:
		return l.multiply(a, stack(a.shape), transA, b, stack(b.shape), transB)
	}
}

func (l *lowering) tensordot(n *G.Node, args []term) (term, error) {
	// asMatrix moves the contracted axes to the end.
	asMatrix := func(t term, contracted []int) (term, []int) {
		free := slices.DeleteFunc(sequence(0, len(t.shape), 1), func(axis int) bool { return slices.Contains(contracted, axis) })
		t = l.transpose(t, slices.Concat(free, contracted))
		return t, []int{1, product(t.shape[:len(free)]), product(t.shape[len(free):])}
	}
	a, shapeA := asMatrix(args[0], intsField(n, "aAxes"))
	b, shapeB := asMatrix(args[1], intsField(n, "bAxes"))
	return l.multiply(a, shapeA, false, b, shapeB, true)
}

// multiply views its operands as stacks of matrices, of the given shapes before any transposing.
func (l *lowering) multiply(a term, shapeA []int, transA bool, b term, shapeB []int, transB bool) (term, error) {
	a, errA := l.reshape(a, shapeA)
	b, errB := l.reshape(b, shapeB)
	if err := errors.Join(errA, errB); err != nil {
		return a, err
	}
	m, innerA, innerB, n := 1, 2, 1, 2 // which axis is which
	if transA {
		m, innerA = innerA, m
	}
	if transB {
		n, innerB = innerB, n
	}
	if a.shape[innerA] != b.shape[innerB] {
		return a, fmt.Errorf("it sums over axes of the lengths %d and %d: transpose an operand", a.shape[innerA], b.shape[innerB])
	}
	if l.hasRowsOn(a, innerA) || l.hasRowsOn(b, innerB) {
		return a, mixesRows("the product sums over the rows", "multiply on the other side; if the input is a single row, say so with NoRowAxis")
	}
	axisA, strideA := l.rowAxis(a)
	axisB, strideB := l.rowAxis(b)
	axis, stride := noAxis, max(strideA, strideB)
	switch {
	case axisA == 0 || axisB == 0:
		axis = 0
		a, errA = l.align(a, stride*product(a.shape[1:]))
		b, errB = l.align(b, stride*product(b.shape[1:]))
	case axisA != noAxis && axisB != noAxis:
		errA = mixesRows("the product pairs each row with every other", "for a product within each row, use BatchedMatMul, or Sum of HadamardProd")
	case axisA != noAxis:
		axis = 1
	case axisB != noAxis:
		axis = 2
	}
	if err := errors.Join(errA, errB); err != nil {
		return a, err
	}
	ownA, ownB := l.own(a), l.own(b)
	d := ir.Dims{Batch: ownA[0], M: ownA[m], K: ownA[innerA], N: ownB[n], TransA: transA, TransB: transB}
	result := a.patches.convolve(b.value, d)
	if result == nil {
		result = ir.Product(a.value, b.value, d)
	}
	return l.withRows(result, []int{d.Batch, d.M, d.N}, axis, stride), nil
}
