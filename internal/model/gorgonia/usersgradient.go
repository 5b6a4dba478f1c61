package gorgonia

import (
	"errors"
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Pull asks the op's SymDiff for its gradient, and translates that like any graph.
func (e *external) Pull(v, cotangent *ir.Value, arg int) (*ir.Value, error) {
	root, nodes, err := e.gradientGraph(arg)
	if root == nil || err != nil {
		return nil, err
	}
	var terms []term
	for i, t := range e.args {
		terms = append(terms, t.holding(v.Args[i]))
	}
	terms = append(terms, e.out.holding(v), e.out.holding(cotangent))
	run := func(rows int, prepare func(term) term) (term, error) {
		given := map[*G.Node]term{}
		for i, n := range nodes {
			given[n] = prepare(terms[i])
		}
		gradient, err := translate(root, rows, given)
		if err != nil {
			return gradient, err
		}
		return gradient.holding(ir.Expand(gradient.value)), nil
	}

	operand := e.args[arg]
	if operand.stride != 0 {
		if gradient, err := run(e.rows, func(t term) term { return t }); err == nil && gradient.stride == operand.stride {
			return gradient.value, nil
		}
	}
	// The gradient of a parameter is a sum over the rows. One row's own share comes
	// from a batch in which every row is that row.
	gradient, err := run(1, e.replicate)
	switch {
	case err != nil:
		return nil, fmt.Errorf("in the gradient from its SymDiff, %w", err)
	case operand.stride == 0:
		return ir.Binary(ir.Div, gradient.value, ir.Filled(gradient.value.Size, float64(e.rows))), nil
	}
	firstRow := indexBy([]int{v.Args[arg].Size / operand.stride, operand.stride}, func(at []int) int {
		return at[0]*operand.stride*e.rows + at[1]
	})
	return ir.Gather(gradient.value, firstRow), nil
}

func (e *external) replicate(t term) term {
	index := indexBy([]int{product(t.shape)}, func(at []int) int {
		_, number := e.locate(t, at[0])
		return number
	})
	return term{value: ir.Gather(t.value, index), shape: t.shape}
}

// gradientGraph builds the gradient for one operand in a graph of its own. Its given
// nodes are the operands, the result and the result's gradient. A nil root is a gradient of zero.
func (e *external) gradientGraph(arg int) (root *G.Node, given G.Nodes, err error) {
	Declaring.Lock()
	defer Declaring.Unlock()
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("its SymDiff panicked: %v", cause)
		}
	}()
	op, differentiable := e.op.(G.SDOp)
	if !differentiable {
		return nil, nil, errors.New("it has no gradient: give it the methods DiffWRT and SymDiff")
	}
	if wanted := op.DiffWRT(len(e.args)); arg >= len(wanted) || !wanted[arg] {
		return nil, nil, nil
	}
	g := G.NewGraph()
	for i, t := range e.args {
		given = append(given, NewVariable(g, fmt.Sprint("operand ", i), t.shape))
	}
	result, err := G.ApplyOp(op, append(G.Nodes{}, given...)...)
	if err != nil {
		return nil, nil, err
	}
	seed := NewVariable(g, "gradient", e.out.shape)
	gradients, err := op.SymDiff(append(G.Nodes{}, given...), result, seed)
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("its SymDiff failed: %w", err)
	case arg >= len(gradients) || gradients[arg] == nil:
		return nil, nil, fmt.Errorf("its SymDiff gives no gradient for operand %d", arg)
	case product(gradients[arg].Shape()) != product(e.args[arg].shape):
		return nil, nil, fmt.Errorf("its SymDiff gives the shape %v for an operand of shape %v", gradients[arg].Shape(), e.args[arg].shape)
	}
	return gradients[arg], append(given, result, seed), nil
}

// NewVariable adds a float64 variable to a graph. With no shape it is a scalar.
func NewVariable(g *G.ExprGraph, name string, shape []int) *G.Node {
	if len(shape) == 0 {
		return G.NewScalar(g, G.Float64, G.WithName(name))
	}
	return G.NewTensor(g, G.Float64, len(shape), G.WithShape(shape...), G.WithName(name))
}
