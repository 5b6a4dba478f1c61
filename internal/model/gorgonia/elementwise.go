package gorgonia

import (
	"errors"
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
)

var unaryFunctions = map[string]ir.Function{
	"abs": ir.Abs, "sign": ir.Sign, "ceil": ir.Ceil, "floor": ir.Floor, "sin": ir.Sin, "cos": ir.Cos,
	"exp": ir.Exp, "expm1": ir.Expm1, "ln": ir.Log, "log2": ir.Log2, "log1p": ir.Log1p,
	"square": ir.Square, "sqrt": ir.Sqrt, "inv": ir.Inverse,
	"tanh": ir.Tanh, "sigmoid": ir.Sigmoid, "softplus": ir.Softplus,
}

func (l *lowering) unary(n *G.Node, args []term) (term, error) {
	t, x := args[0], args[0].value
	switch symbol(n) {
	case "neg":
		return t.holding(ir.Neg(x)), nil
	case "cube":
		return t.holding(ir.Binary(ir.Mul, x, ir.Unary(ir.Square, x))), nil
	case "invSqrt":
		return t.holding(ir.Unary(ir.Inverse, ir.Unary(ir.Sqrt, x))), nil
	}
	f, known := unaryFunctions[symbol(n)]
	if !known {
		return t, errors.New("the function is unknown")
	}
	if l.isGorgoniasLogSumExp(n) {
		return t, errors.New("it is part of Gorgonia's LogSumExp, which adds the maximum inside the logarithm: write x − LogSoftMax(x), or Log of Sum of Exp")
	}
	return t.holding(ir.Unary(f, x)), nil
}

// isGorgoniasLogSumExp recognises ln(Σ exp(x − max x) + max x).
func (l *lowering) isGorgoniasLogSumExp(n *G.Node) bool {
	path := []*G.Node{n}
	for _, want := range []string{"ln", "+", sumOp, "exp", "-"} {
		at := path[len(path)-1]
		if symbol(at) != want && kind(at) != want {
			return false
		}
		path = append(path, l.operands[at][0])
	}
	added := l.operands[path[1]][1]
	return kind(added) == maxOp && added == l.operands[path[4]][1]
}

var binaryFunctions = map[string]ir.Function{
	"+": ir.Add, "-": ir.Sub, "⊙": ir.Mul, "÷": ir.Div, "^": ir.Pow, ">": ir.Greater, ">=": ir.AtLeast, "==": ir.Equal,
}

func (l *lowering) binary(n *G.Node, args []term) (term, error) {
	x, y := args[0], args[1]
	if l.isRectifier(n) {
		return x.holding(ir.Unary(ir.ReLU, x.value)), nil
	}
	switch symbol(n) {
	case "<":
		return l.pairwise(ir.Greater, y, x)
	case "<=":
		return l.pairwise(ir.AtLeast, y, x)
	case "!=":
		equal, err := l.pairwise(ir.Equal, x, y)
		if err != nil {
			return x, err
		}
		return equal.holding(ir.Affine(equal.value, -1, 1)), nil
	}
	f, known := binaryFunctions[symbol(n)]
	if !known {
		return x, errors.New("the operator is unknown")
	}
	return l.pairwise(f, x, y)
}

// isRectifier recognises x ⊙ (x ≥ 0), whose slope at 0 we take as 0 and not 1. If x
// is compared again, this is one branch of a function such as ELU, which may be
// smooth at 0, and so it stays as written.
func (l *lowering) isRectifier(n *G.Node) bool {
	x, mask := l.operands[n][0], l.operands[n][1]
	if symbol(n) != "⊙" || symbol(mask) != ">=" || len(l.users[mask]) != 1 || l.operands[mask][0] != x {
		return false
	}
	threshold, isConstant := l.terms[l.operands[mask][1]].value.Uniform()
	return isConstant && threshold == 0 && !slices.ContainsFunc(l.users[x], func(user *G.Node) bool {
		return user != mask && slices.Contains([]string{"<", "<=", ">", ">="}, symbol(user))
	})
}

func (l *lowering) maxBetween(_ *G.Node, args []term) (term, error) {
	return l.pairwise(ir.Max, args[0], args[1])
}

func (l *lowering) minBetween(_ *G.Node, args []term) (term, error) {
	negated := func(t term) term { return t.holding(ir.Neg(t.value)) }
	larger, err := l.pairwise(ir.Max, negated(args[0]), negated(args[1]))
	if err != nil {
		return larger, err
	}
	return negated(larger), nil
}

// pairwise takes tensors of one size, or a tensor and a scalar.
func (l *lowering) pairwise(f ir.Function, x, y term) (term, error) {
	stretch := func(scalar, to term) term { return to.holding(ir.Gather(scalar.value, make([]int, to.value.Size))) }
	switch sizeX, sizeY := product(x.shape), product(y.shape); {
	case sizeX == 1:
		x = stretch(x, y)
	case sizeY == 1:
		y = stretch(y, x)
	case sizeX != sizeY:
		return x, fmt.Errorf("its operands have the shapes %v and %v: use a Broadcast op", x.shape, y.shape)
	}
	stride := max(x.stride, y.stride)
	x, errX := l.align(x, stride)
	y, errY := l.align(y, stride)
	if err := errors.Join(errX, errY); err != nil {
		return x, err
	}
	return x.holding(ir.Binary(f, x.value, y.value)), nil
}

func (*lowering) dropout(n *G.Node, args []term) (term, error) {
	if boolField(n, "isTraining") && field(n.Op(), "probability").Float() != 0 {
		return term{}, errors.New("dropout is random, so there is no fixed objective to minimise: leave it out")
	}
	return args[0], nil
}
