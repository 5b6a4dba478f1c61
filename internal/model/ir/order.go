package ir

import "slices"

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

// Uses counts, for each value in order, the arguments that are that value.
func Uses(order []*Value) map[*Value]int {
	uses := map[*Value]int{}
	for _, v := range order {
		for _, arg := range v.Args {
			uses[arg]++
		}
	}
	return uses
}

// Rewrite is a pass over all that root needs. The rule gets each value with its rewritten
// arguments, and returns what takes its place.
func Rewrite(root *Value, rule func(v *Value, args []*Value) *Value) *Value {
	rewritten := map[*Value]*Value{}
	for _, v := range Order(root) {
		args := make([]*Value, len(v.Args))
		for i, arg := range v.Args {
			args[i] = rewritten[arg]
		}
		rewritten[v] = rule(v, args)
	}
	return rewritten[root]
}

// With returns the same op on other arguments.
func (v *Value) With(args []*Value) *Value {
	switch {
	case slices.Equal(args, v.Args):
		return v
	case v.Op == OpAffine:
		return Affine(args[0], v.Scale, v.Shift)
	case v.Op == OpUnary:
		return Unary(v.Function, args[0])
	case v.Op == OpBinary:
		return Binary(v.Function, args[0], args[1])
	case v.Op == OpGather:
		return Gather(args[0], v.Indices[0])
	case v.Op == OpProduct:
		return Product(args[0], args[1], v.Dims)
	}
	next := *v
	next.Args, next.PerRow = args, anyPerRow(args)
	return &next
}
