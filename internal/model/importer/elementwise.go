package importer

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/ir"
)

func (t *tensor) apply(f ir.Function) *tensor {
	if t.Size == 0 {
		return t
	}
	return t.like(ir.Unary(f, t.Value), t.shape...)
}

func (t *tensor) affine(scale, shift float64) *tensor {
	if t.Size == 0 {
		return t
	}
	return t.like(ir.Affine(t.Value, scale, shift), t.shape...)
}

func (t *tensor) neg() *tensor { return t.affine(-1, 0) }

func (t *tensor) not() *tensor { return t.affine(-1, 1) }

func (t *tensor) plus(u *tensor) *tensor { return t.with(ir.Add, u) }

func (t *tensor) times(u *tensor) *tensor { return t.with(ir.Mul, u) }

func (t *tensor) truncate() *tensor { return t.apply(ir.Sign).times(t.apply(ir.Abs).apply(ir.Floor)) }

// with applies a function of two numbers, under broadcasting. A u that is nil leaves t as it is.
func (t *tensor) with(f ir.Function, u *tensor) *tensor {
	if u == nil {
		return t
	}
	if t.PerRow != u.PerRow {
		t, u = t.bounded(), u.bounded()
	}
	if c, ok := u.uniform(); ok && f == ir.Div && t.PerRow && t.kind.IsReal() && c != 0 {
		f, u = ir.Mul, u.apply(ir.Inverse)
	}
	if t = t.broadcast(u.shape); t.Size == 0 {
		return t
	}
	return t.like(ir.Binary(f, t.Value, u.broadcast(t.shape).Value), t.shape...)
}

func (t *tensor) uniform() (float64, bool) {
	if t.Size == 0 {
		return 0, false
	}
	return t.Uniform()
}

// bounded gives a mask a number in the place of −∞, so that 0 times it is 0.
func (t *tensor) bounded() *tensor {
	const huge = 1e30
	if !slices.ContainsFunc(t.Data, func(number float64) bool { return math.Abs(number) > huge }) {
		return t
	}
	return t.generate(t.kind, t.shape, func(i int) float64 { return max(-huge, min(t.Data[i], huge)) })
}

func (t *tensor) atLeast(u *tensor) *tensor {
	if c, ok := u.uniform(); ok && c == 0 {
		return t.broadcast(u.shape).apply(ir.ReLU)
	}
	return t.with(ir.Max, u)
}

func (t *tensor) atMost(u *tensor) *tensor { return t.neg().atLeast(u.neg()).neg() }

func (t *tensor) clip(least, most float64) *tensor {
	return t.atLeast(t.scalar(least)).atMost(t.scalar(most))
}

// negativePart is min(t, 0).
func (t *tensor) negativePart() *tensor { return t.atMost(t.scalar(0)) }

func (t *tensor) elu(alpha, inner float64) *tensor {
	return t.apply(ir.ReLU).plus(t.negativePart().affine(inner, 0).apply(ir.Expm1).affine(alpha, 0))
}

func (t *tensor) isNonzero() *tensor { return t.with(ir.Equal, t.scalar(0)).not().as(onnx.Bool) }

// choose is Where.
func choose(condition, yes, no *tensor) *tensor {
	if condition.PerRow {
		return yes.times(condition).plus(no.times(condition.not()))
	}
	shape := broadcastShape(condition.shape, broadcastShape(yes.shape, no.shape))
	index := condition.broadcast(shape).wholes()
	both := join(0, no.broadcast(shape).reshape(len(index)), yes.broadcast(shape).reshape(len(index)))
	return both.along(0, len(index), func(i int) int { return i + index[i]*len(index) }).reshape(shape...)
}

func unary(f ir.Function) func(*node) *tensor {
	return func(n *node) *tensor { return n.input(0).apply(f) }
}

func binary(f ir.Function) func(*node) *tensor {
	return func(n *node) *tensor { return n.input(0).with(f, n.input(1)) }
}

// comparison takes the inputs in some order.
func comparison(f ir.Function, left, right int) func(*node) *tensor {
	return func(n *node) *tensor {
		require(n.input(0).kind != onnx.String, "texts are not supported")
		return n.input(left).with(f, n.input(right)).as(onnx.Bool)
	}
}

func variadic(combine func(t, u *tensor) *tensor) func(*node) *tensor {
	return func(n *node) *tensor {
		result := n.input(0)
		for _, next := range n.all()[1:] {
			result = combine(result, next)
		}
		return result
	}
}

var elementwiseOps = map[string]func(*node) *tensor{
	"Abs": unary(ir.Abs), "Sign": unary(ir.Sign), "Ceil": unary(ir.Ceil), "Floor": unary(ir.Floor), "Sin": unary(ir.Sin), "Cos": unary(ir.Cos),
	"Exp": unary(ir.Exp), "Expm1": unary(ir.Expm1), "Log": logarithm, "Log1p": unary(ir.Log1p), "Sqrt": unary(ir.Sqrt), "Reciprocal": unary(ir.Inverse),
	"Tanh": unary(ir.Tanh), "Sigmoid": unary(ir.Sigmoid), "Softplus": unary(ir.Softplus), "Relu": unary(ir.ReLU), "Erf": unary(ir.Erf),
	"Add": binary(ir.Add), "Sub": binary(ir.Sub), "Mul": binary(ir.Mul), "Div": rounding(ir.Div), "Pow": rounding(ir.Pow), "Mod": modulo,
	"And": binary(ir.Mul), "Or": binary(ir.Max), "Equal": comparison(ir.Equal, 0, 1),
	"Greater": comparison(ir.Greater, 0, 1), "Less": comparison(ir.Greater, 1, 0),
	"GreaterOrEqual": comparison(ir.AtLeast, 0, 1), "LessOrEqual": comparison(ir.AtLeast, 1, 0),
	"Sum": variadic((*tensor).plus), "Max": variadic((*tensor).atLeast), "Min": variadic((*tensor).atMost),
	"Clip": clip, "Gelu": gelu,

	"Identity": func(n *node) *tensor { return n.input(0) },
	"Neg":      func(n *node) *tensor { return n.input(0).neg() },
	"Not":      func(n *node) *tensor { return n.input(0).not() },
	"IsNaN":    func(n *node) *tensor { return n.input(0).with(ir.Equal, n.input(0)).not().as(onnx.Bool) },
	"Where":    func(n *node) *tensor { return choose(n.input(0), n.input(1), n.input(2)) },
	"Mean":     func(n *node) *tensor { return variadic((*tensor).plus)(n).affine(1/float64(len(n.Inputs)), 0) },
	"Cast":     func(n *node) *tensor { return n.input(0).cast(onnx.Type(n.whole("to", 0))) },
	"CastLike": func(n *node) *tensor { return n.input(0).cast(n.input(1).kind) },
	// ONNX has no Erfc, but Keras writes its GELU with one.
	"Erfc": func(n *node) *tensor { return n.input(0).apply(ir.Erf).not() },

	"LeakyRelu": func(n *node) *tensor {
		x, alpha := n.input(0), n.number("alpha", 0.01)
		return x.apply(ir.ReLU).affine(1-alpha, 0).plus(x.affine(alpha, 0))
	},
	"PRelu": func(n *node) *tensor {
		return n.input(0).apply(ir.ReLU).plus(n.input(0).negativePart().times(n.input(1)))
	},
	"Elu":  func(n *node) *tensor { return n.input(0).elu(n.number("alpha", 1), 1) },
	"Celu": func(n *node) *tensor { return n.input(0).elu(n.number("alpha", 1), 1/n.number("alpha", 1)) },
	"Selu": func(n *node) *tensor {
		return n.input(0).elu(n.number("alpha", 1.67326319217681884765625), 1).affine(n.number("gamma", 1.05070102214813232421875), 0)
	},
	"HardSigmoid": func(n *node) *tensor {
		return n.input(0).affine(n.number("alpha", 0.2), n.number("beta", 0.5)).clip(0, 1)
	},
	"HardSwish": func(n *node) *tensor { return n.input(0).times(n.input(0).affine(1.0/6, 0.5).clip(0, 1)) },
	"Swish": func(n *node) *tensor {
		return n.input(0).times(n.input(0).affine(n.number("alpha", 1), 0).apply(ir.Sigmoid))
	},
	"Mish":     func(n *node) *tensor { return n.input(0).times(n.input(0).apply(ir.Softplus).apply(ir.Tanh)) },
	"Softsign": func(n *node) *tensor { return n.input(0).with(ir.Div, n.input(0).apply(ir.Abs).affine(1, 1)) },

	onnx.MachineLearning + ".Scaler": func(n *node) *tensor {
		x := n.input(0).as(onnx.Float)
		vector := func(numbers []float64) *tensor { return n.constant(onnx.Float, numbers, len(numbers)) }
		return x.with(ir.Sub, vector(n.setting("offset").Numbers)).times(vector(n.setting("scale").Numbers))
	},
}

// rounding is an op whose result is truncated, if its first input has whole numbers.
func rounding(f ir.Function) func(*node) *tensor {
	return func(n *node) *tensor { return binary(f)(n).as(onnx.Double).cast(n.input(0).kind) }
}

func modulo(n *node) *tensor {
	x, y, keepsSign := n.input(0), n.input(1), n.flag("fmod")
	shape := broadcastShape(x.shape, y.shape)
	dividends, divisors := x.broadcast(shape).numbers(), y.broadcast(shape).numbers()
	return n.generate(x.kind, shape, func(i int) float64 {
		rest := math.Mod(dividends[i], divisors[i])
		if !keepsSign && rest != 0 && (rest < 0) != (divisors[i] < 0) {
			rest += divisors[i]
		}
		return rest
	})
}

// cast keeps all the digits of a real number, and does not wrap a whole one around.
func (t *tensor) cast(to onnx.Type) *tensor {
	switch {
	case to == t.kind:
		return t
	case !to.IsNumeric() || !t.kind.IsNumeric():
		require(false, "a cast from %s to %s is not supported", t.kind, to)
	case to == onnx.Bool:
		return t.isNonzero()
	case t.kind.IsReal() && !to.IsReal():
		t = t.truncate()
	}
	return t.as(to)
}

func clip(n *node) *tensor {
	x := n.input(0)
	for k, limit := range []func(t, u *tensor) *tensor{(*tensor).atLeast, (*tensor).atMost} {
		if bound := n.optional(1 + k); bound != nil {
			x = limit(x, bound)
		} else if bound := n.number([]string{"min", "max"}[k], math.NaN()); !math.IsNaN(bound) {
			x = limit(x, n.scalar(bound))
		}
	}
	return x
}

func gelu(n *node) *tensor {
	x := n.input(0)
	if n.text("approximate", "none") == "tanh" {
		const cubic = 0.044715
		root := math.Sqrt(2 / math.Pi)
		return x.times(x.times(x.apply(ir.Square).affine(root*cubic, root)).apply(ir.Tanh).affine(0.5, 0.5))
	}
	return x.times(x.affine(1/math.Sqrt2, 0).apply(ir.Erf).affine(0.5, 0.5))
}

// dropout drops nothing, also if the net was exported while it was training.
func dropout(n *node) []*tensor {
	x := n.input(0)
	if len(n.Outputs) < 2 {
		return []*tensor{x}
	}
	return []*tensor{x, n.scalar(1).as(onnx.Bool).broadcast(x.shape)}
}
