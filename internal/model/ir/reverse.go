package ir

import (
	"fmt"
	"slices"
)

// Edge is one argument of a value.
type Edge struct {
	Value *Value
	Arg   int
}

// Reverse is the reverse mode. It returns the cotangent, ∂(seedᵀoutput)/∂v, of each
// value v between the variables and the output. A value whose cotangent is zero
// has no entry. Nothing flows back along the edges that are cut.
//
// The cotangent of a shared value is still each row's own: nothing sums over rows.
func Reverse(output, seed *Value, variables []*Value, cut map[Edge]bool) (map[*Value]*Value, error) {
	order := Order(output)
	active := movedBy(order, variables)
	cotangents := map[*Value]*Value{}
	parts := map[*Value][]*Value{output: {seed}}
	for _, v := range slices.Backward(order) {
		if !active[v] || len(parts[v]) == 0 {
			continue
		}
		cotangents[v] = sum(parts[v])
		for i, arg := range v.Args {
			if !active[arg] || cut[Edge{v, i}] {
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

// movedBy is Dependents, but stops at the functions that have no slope. What lies
// before them is never differentiated, and so needs no derivative.
func movedBy(order, variables []*Value) map[*Value]bool {
	return Dependents(slices.DeleteFunc(slices.Clone(order), (*Value).IsFlat), variables...)
}

// IsFlat reports whether v's derivative is zero wherever it has one.
func (v *Value) IsFlat() bool {
	flat := []Function{Sign, Ceil, Floor, Hold, isPositive, Greater, AtLeast, Equal}
	return (v.Op == OpUnary || v.Op == OpBinary) && slices.Contains(flat, v.Function)
}

// sum joins the scatters among its terms, so that the slices of one long value cost
// their own lengths and not its length each.
func sum(terms []*Value) *Value {
	if len(terms) == 1 {
		return terms[0]
	}
	var whole, parts []*Value
	var indices [][]int
	for _, term := range terms {
		if term.Op == OpScatter {
			parts, indices = append(parts, term.Args...), append(indices, term.Indices...)
		} else {
			whole = append(whole, term)
		}
	}
	if parts != nil {
		whole = append(whole, Scatter(terms[0].Size, parts, indices))
	}
	total := whole[0]
	for _, term := range whole[1:] {
		total = Binary(Add, total, term)
	}
	return total
}

func pull(v, cotangent *Value, arg int) (*Value, error) {
	switch v.Op {
	case OpAffine:
		return Affine(cotangent, v.Scale, 0), nil
	case OpUnary:
		if slope := unarySlope(v.Function, v.Args[0], v); slope != nil {
			return Binary(Mul, cotangent, slope), nil
		}
	case OpBinary:
		return pullBinary(v, cotangent, arg), nil
	case OpGather:
		return Scatter(v.Args[0].Size, []*Value{cotangent}, v.Indices), nil
	case OpScatter:
		return Gather(cotangent, v.Indices[arg]), nil
	case OpProduct:
		return pullProduct(v, cotangent, arg), nil
	case OpExternal:
		return v.External.Pull(v, cotangent, arg)
	case OpVariable, OpConstant:
	}
	return nil, nil
}

// pullProduct gives C̄Bᵀ or AᵀC̄, transposed if the operand is stored so.
func pullProduct(v, cotangent *Value, arg int) *Value {
	a, b, d := v.Args[0], v.Args[1], v.Dims
	switch {
	case arg == 0 && !d.TransA:
		return Product(cotangent, b, Dims{d.Batch, d.M, d.N, d.K, false, !d.TransB})
	case arg == 0:
		return Product(b, cotangent, Dims{d.Batch, d.K, d.N, d.M, d.TransB, true})
	case !d.TransB:
		return Product(a, cotangent, Dims{d.Batch, d.K, d.M, d.N, !d.TransA, false})
	default:
		return Product(cotangent, a, Dims{d.Batch, d.N, d.M, d.K, true, d.TransA})
	}
}
