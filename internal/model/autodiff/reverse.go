// Package autodiff is the reverse mode on the primitives of package ir. The derivative of
// a primitive is made of primitives, and can be differentiated again.
package autodiff

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// External is the derivative of an [ir.External].
type External interface {
	// Pull returns the cotangent of one argument of v, or nil if it is zero.
	Pull(v, cotangent *ir.Value, arg int) (*ir.Value, error)
}

// Reverse is the reverse mode. It returns the cotangent, ∂(seedᵀoutput)/∂v, of each
// value v between the variables and the output. A value whose cotangent is zero
// has no entry. Nothing flows back along the edges that are cut.
//
// The cotangent of a shared value is still each row's own: nothing sums over rows.
func Reverse(output, seed *ir.Value, variables []*ir.Value, cut map[ir.Edge]bool) (map[*ir.Value]*ir.Value, error) {
	order := ir.Order(output)
	active := MovedBy(order, variables)
	cotangents := map[*ir.Value]*ir.Value{}
	parts := map[*ir.Value][]*ir.Value{output: {seed}}
	for _, v := range slices.Backward(order) {
		if !active[v] || len(parts[v]) == 0 {
			continue
		}
		cotangents[v] = sum(parts[v])
		for i, arg := range v.Args {
			if !active[arg] || cut[ir.Edge{Value: v, Arg: i}] {
				continue
			}
			part, err := pull(v, cotangents[v], i)
			if err != nil {
				return nil, fmt.Errorf("node %s: %w", v.External, err)
			}
			if part != nil {
				parts[arg] = append(parts[arg], part)
			}
		}
	}
	return cotangents, nil
}

// MovedBy is [ir.Dependents], but stops at the functions that have no slope. What lies
// before them is never differentiated, and so needs no derivative.
func MovedBy(order, variables []*ir.Value) map[*ir.Value]bool {
	return ir.Dependents(slices.DeleteFunc(slices.Clone(order), isFlat), variables...)
}

// isFlat reports whether v's derivative is zero wherever it has one.
func isFlat(v *ir.Value) bool {
	flat := []ir.Function{ir.Sign, ir.Ceil, ir.Floor, ir.Hold, ir.IsPositive, ir.Greater, ir.AtLeast, ir.Equal}
	return (v.Op == ir.OpUnary || v.Op == ir.OpBinary) && slices.Contains(flat, v.Function)
}

// sum joins the scatters among its terms, so that the slices of one long value cost
// their own lengths and not its length each.
func sum(terms []*ir.Value) *ir.Value {
	if len(terms) == 1 {
		return terms[0]
	}
	var whole, parts []*ir.Value
	var indices [][]int
	for _, term := range terms {
		if term.Op == ir.OpScatter {
			parts, indices = append(parts, term.Args...), append(indices, term.Indices...)
		} else {
			whole = append(whole, term)
		}
	}
	if parts != nil {
		whole = append(whole, ir.Scatter(terms[0].Size, parts, indices))
	}
	total := whole[0]
	for _, term := range whole[1:] {
		total = ir.Binary(ir.Add, total, term)
	}
	return total
}

func pull(v, cotangent *ir.Value, arg int) (*ir.Value, error) {
	switch v.Op {
	case ir.OpAffine:
		return ir.Affine(cotangent, v.Scale, 0), nil
	case ir.OpUnary:
		if slope := unarySlope(v.Function, v.Args[0], v); slope != nil {
			return ir.Binary(ir.Mul, cotangent, slope), nil
		}
	case ir.OpBinary:
		return pullBinary(v, cotangent, arg), nil
	case ir.OpGather:
		return ir.Scatter(v.Args[0].Size, []*ir.Value{cotangent}, v.Indices), nil
	case ir.OpScatter:
		return ir.Gather(cotangent, v.Indices[arg]), nil
	case ir.OpProduct:
		return pullProduct(v, cotangent, arg), nil
	case ir.OpExternal:
		return v.External.(External).Pull(v, cotangent, arg)
	default:
		panic("autodiff: " + v.Op.String() + " is no primitive with arguments")
	}
	return nil, nil
}

// pullProduct gives C̄Bᵀ or AᵀC̄, transposed if the operand is stored so.
func pullProduct(v, cotangent *ir.Value, arg int) *ir.Value {
	a, b, d := v.Args[0], v.Args[1], v.Dims
	switch {
	case arg == 0 && !d.TransA:
		return ir.Product(cotangent, b, ir.Dims{Batch: d.Batch, M: d.M, K: d.N, N: d.K, TransB: !d.TransB})
	case arg == 0:
		return ir.Product(b, cotangent, ir.Dims{Batch: d.Batch, M: d.K, K: d.N, N: d.M, TransA: d.TransB, TransB: true})
	case !d.TransB:
		return ir.Product(a, cotangent, ir.Dims{Batch: d.Batch, M: d.K, K: d.M, N: d.N, TransA: !d.TransA})
	default:
		return ir.Product(cotangent, a, ir.Dims{Batch: d.Batch, M: d.N, K: d.M, N: d.K, TransA: true, TransB: d.TransA})
	}
}
