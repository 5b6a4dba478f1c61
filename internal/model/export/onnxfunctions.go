package export

import (
	"math"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/ir"
)

func (g *onnxGraph) function(v *ir.Value, args []onnx.Value) onnx.Value {
	if name := float32Ops[v.Function]; name != "" && g.Float32 {
		return g.Op(name, args...)
	}
	return onnxFunctions[v.Function](g, args...)
}

// float32Ops are those that need no formula in float32.
var float32Ops = [ir.Functions]string{ir.Cos: "Cos", ir.Sigmoid: "Sigmoid", ir.Softplus: "Softplus", ir.Erf: "Erf"}

type onnxFunction func(g *onnxGraph, args ...onnx.Value) onnx.Value

func op(name string) onnxFunction {
	return func(g *onnxGraph, args ...onnx.Value) onnx.Value { return g.Op(name, args...) }
}

func comparison(name string) onnxFunction {
	return func(g *onnxGraph, args ...onnx.Value) onnx.Value { return g.Cast(g.Op(name, args...), g.Real()) }
}

func formula(f func(g *onnxGraph, x onnx.Value) onnx.Value) onnxFunction {
	return func(g *onnxGraph, args ...onnx.Value) onnx.Value { return f(g, args[0]) }
}

// onnxFunctions has a formula where ONNX lacks the operator, or ONNX Runtime lacks it in float64.
var onnxFunctions = [ir.Functions]onnxFunction{
	ir.Abs: op("Abs"), ir.Sign: op("Sign"), ir.Ceil: op("Ceil"), ir.Floor: op("Floor"), ir.Sin: op("Sin"), ir.Exp: op("Exp"),
	ir.Log: op("Log"), ir.Sqrt: op("Sqrt"), ir.Inverse: op("Reciprocal"), ir.Tanh: op("Tanh"), ir.ReLU: op("Relu"), ir.Hold: op("Identity"),
	ir.Add: op("Add"), ir.Sub: op("Sub"), ir.Mul: op("Mul"), ir.Div: op("Div"), ir.Pow: op("Pow"), ir.Max: op("Max"),
	ir.Greater: comparison("Greater"), ir.AtLeast: comparison("GreaterOrEqual"), ir.Equal: comparison("Equal"),

	ir.Square: formula(func(g *onnxGraph, x onnx.Value) onnx.Value { return g.Op("Mul", x, x) }),
	ir.Cos:    formula(func(g *onnxGraph, x onnx.Value) onnx.Value { return g.Op("Sin", g.Op("Add", x, g.Numbers(math.Pi/2))) }),
	ir.Log2:   formula(func(g *onnxGraph, x onnx.Value) onnx.Value { return g.Op("Mul", g.Op("Log", x), g.Numbers(math.Log2E)) }),
	ir.Log1p:  formula((*onnxGraph).log1p),
	// ONNX Runtime's Sigmoid loses the lower tail, and is fused with a product into an op that lacks float64.
	ir.Sigmoid: formula(func(g *onnxGraph, x onnx.Value) onnx.Value {
		return g.Op("Reciprocal", g.Op("Add", g.Op("Exp", g.Op("Neg", x)), g.Numbers(1)))
	}),
	// eˣ − 1 = tanh(x/2)·(eˣ + 1), which keeps its digits near 0.
	ir.Expm1: formula(func(g *onnxGraph, x onnx.Value) onnx.Value {
		return g.Op("Mul", g.Op("Tanh", g.Op("Mul", x, g.Numbers(0.5))), g.Op("Add", g.Op("Exp", x), g.Numbers(1)))
	}),
	ir.Softplus: formula(func(g *onnxGraph, x onnx.Value) onnx.Value {
		return g.Op("Add", g.Op("Relu", x), g.log1p(g.Op("Exp", g.Op("Neg", g.Op("Abs", x)))))
	}),
	// Runtimes have Erf only for float32.
	ir.Erf: formula(func(g *onnxGraph, x onnx.Value) onnx.Value {
		return g.Cast(g.Op("Erf", g.Cast(x, onnx.Float)), g.Real())
	}),
	ir.IsPositive: formula(func(g *onnxGraph, x onnx.Value) onnx.Value { return comparison("Greater")(g, x, g.Numbers(0)) }),
	ir.InverseOrZero: formula(func(g *onnxGraph, x onnx.Value) onnx.Value {
		return g.Op("Where", g.Op("Equal", x, g.Numbers(0)), g.Numbers(0), g.Op("Reciprocal", x))
	}),
}

// log1p corrects log(u), for u = 1 + x, by the share of x that the sum has lost.
func (g *onnxGraph) log1p(x onnx.Value) onnx.Value {
	one := g.Numbers(1)
	u := g.Op("Add", x, one)
	return g.Op("Where", g.Op("Equal", u, one), x, g.Op("Mul", g.Op("Log", u), g.Op("Div", x, g.Op("Sub", u, one))))
}
