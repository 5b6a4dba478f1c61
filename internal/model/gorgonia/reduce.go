package gorgonia

import (
	"fmt"
	"math"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// pools splits the numbers of a value into sets of equal size, each of which is reduced to one.
type pools struct {
	count  int
	poolOf []int
}

// poolsAlong pools along axes of t, and returns the shape of one row's result, with those axes 1 long.
func (l *lowering) poolsAlong(t term, axes ...int) (pools, []int, error) {
	from, to := l.own(t), l.own(t)
	for _, axis := range axes {
		if axis < 0 || axis >= len(to) {
			return pools{}, nil, fmt.Errorf("its operand of shape %v has no axis %d", t.shape, axis)
		}
		to[axis] = 1
	}
	if l.hasRowsOn(t, axes...) {
		return pools{}, nil, mixesRows("it reduces along the rows", "name another axis, and leave the mean over the rows to the loss")
	}
	return pools{product(to), indexBy(from, func(at []int) int {
		for _, axis := range axes {
			at[axis] = 0
		}
		return flat(to, at...)
	})}, to, nil
}

func (p pools) size() int { return len(p.poolOf) / p.count }

func (p pools) sum(x *ir.Value) *ir.Value {
	return ir.Scatter(p.count, []*ir.Value{x}, [][]int{p.poolOf})
}

func (p pools) mean(x *ir.Value) *ir.Value {
	return ir.Binary(ir.Div, p.sum(x), ir.Filled(p.count, float64(p.size())))
}

// spread gives each number the result of its pool.
func (p pools) spread(results *ir.Value) *ir.Value { return ir.Gather(results, p.poolOf) }

// members lists the first member of every pool, then the second of every pool, and so on.
func (p pools) members() []int {
	members, found := make([]int, len(p.poolOf)), make([]int, p.count)
	for i, pool := range p.poolOf {
		members[found[pool]*p.count+pool] = i
		found[pool]++
	}
	return members
}

func (p pools) max(x *ir.Value) *ir.Value { return ir.Largest(ir.Gather(x, p.members()), p.count) }

// reduce is the rule of an op that turns each pool into one number.
func (l *lowering) reduce(t term, axes []int, f func(pools, *ir.Value) *ir.Value) (term, error) {
	p, to, err := l.poolsAlong(t, axes...)
	if err != nil {
		return t, err
	}
	return l.like(t, f(p, t.value), to), nil
}

func (l *lowering) sumNode(n *G.Node, args []term) (term, error) {
	return l.reduce(args[0], intsField(n, "along"), pools.sum)
}

func (l *lowering) maxNode(n *G.Node, args []term) (term, error) {
	return l.reduce(args[0], intsField(n, "along"), pools.max)
}

// lastOr returns the op's axis, counting a negative one from the end.
func lastOr(n *G.Node, t term) int {
	axis := intField(n, "axis")
	if axis < 0 {
		axis += len(t.shape)
	}
	return axis
}

// softmax subtracts the maximum, so that it is finite for all logits.
func (l *lowering) softmax(n *G.Node, args []term) (term, error) {
	t, axis := args[0], lastOr(n, args[0])
	if intField(n, "axis") == -1 && l.operands[n][0].Shape().IsColVec() {
		axis = 0
	}
	p, _, err := l.poolsAlong(t, axis)
	if err != nil {
		return t, err
	}
	shifted := ir.Binary(ir.Sub, t.value, p.spread(ir.Unary(ir.Hold, p.max(t.value))))
	powers := ir.Unary(ir.Exp, shifted)
	if boolField(n, "isLog") {
		return t.holding(ir.Binary(ir.Sub, shifted, p.spread(ir.Unary(ir.Log, p.sum(powers))))), nil
	}
	return t.holding(ir.Binary(ir.Div, powers, p.spread(p.sum(powers)))), nil
}

// sparsemax is max(x − τ, 0), where τ is the largest of (Σ_{xⱼ ≥ xᵢ} xⱼ − 1)/#{xⱼ ≥ xᵢ}.
func (l *lowering) sparsemax(n *G.Node, args []term) (term, error) {
	t, x := args[0], args[0].value
	p, _, err := l.poolsAlong(t, lastOr(n, t))
	if err != nil {
		return t, err
	}
	members, shape := p.members(), []int{x.Size, p.size()}
	pairs := pools{x.Size, indexBy(shape, func(at []int) int { return at[0] })}
	others := ir.Gather(x, indexBy(shape, func(at []int) int { return members[at[1]*p.count+p.poolOf[at[0]]] }))
	counted := ir.Binary(ir.AtLeast, others, pairs.spread(x))
	levels := ir.Binary(ir.Div, ir.Affine(pairs.sum(ir.Binary(ir.Mul, counted, others)), 1, -1), pairs.sum(counted))
	return t.holding(ir.Unary(ir.ReLU, ir.Binary(ir.Sub, x, p.spread(p.max(levels))))), nil
}

func (l *lowering) groupNorm(n *G.Node, args []term) (term, error) {
	groups := intField(n, "numGroups")
	if channels := args[0].shape[1]; groups < 1 || channels%groups != 0 {
		return term{}, fmt.Errorf("%d channels cannot be split into %d groups", channels, groups)
	}
	t, err := l.reshape(args[0], []int{args[0].shape[0], groups, product(args[0].shape[1:]) / groups})
	if err != nil {
		return t, err
	}
	p, _, err := l.poolsAlong(t, 2)
	if err != nil {
		return t, err
	}
	centred := ir.Binary(ir.Sub, t.value, p.spread(p.mean(t.value)))
	variance := ir.Affine(p.mean(ir.Unary(ir.Square, centred)), 1, field(n.Op(), "epsilon").Float())
	return t.holding(ir.Binary(ir.Div, centred, p.spread(ir.Unary(ir.Sqrt, variance)))), nil
}

func (l *lowering) batchNorm(n *G.Node, args []term) (term, error) {
	t := args[0]
	op, ok := n.Op().(*G.BatchNormOp)
	if !ok || boolField(n, "training") || l.hasRowsOn(t, 1) {
		return t, mixesRows("batch normalisation in training mode takes means over the rows",
			"call the op's SetTraining(false), or use GroupNorm or layer normalisation")
	}
	means, variances := op.Stats()
	centre, err := Numbers(means)
	if err != nil {
		return t, err
	}
	scale, err := Numbers(variances)
	if err != nil {
		return t, err
	}
	for c, variance := range scale {
		scale[c] = math.Sqrt(variance + field(op, "epsilon").Float())
	}
	channel := indexBy(l.own(t), func(at []int) int { return at[1] })
	centred := ir.Binary(ir.Sub, t.value, ir.Gather(ir.Constant(centre), channel))
	return t.holding(ir.Binary(ir.Div, centred, ir.Gather(ir.Constant(scale), channel))), nil
}
