package ir

import (
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Function is a function of one number, or of two.
type Function int

// The functions of one number.
const (
	Abs Function = iota
	Sign
	Ceil
	Floor
	Sin
	Cos
	Exp
	Expm1
	Log
	Log2
	Log1p
	Square
	Sqrt
	Inverse
	Tanh
	Sigmoid
	Softplus
	ReLU
	// Hold is the identity, with no derivative.
	Hold

	isPositive
	inverseOrZero
)

// The functions of two numbers. A comparison gives 1 or 0.
const (
	Add Function = iota + 100
	Sub
	Mul
	Div
	Pow
	Max
	Greater
	AtLeast
	Equal
)

var unaryKernels = map[Function]func(dst, x []float64){
	Abs: each(math.Abs), Ceil: each(math.Ceil), Floor: each(math.Floor), Sin: each(math.Sin), Cos: each(math.Cos),
	Expm1: each(math.Expm1), Log2: each(math.Log2), Sqrt: each(math.Sqrt),
	Exp: kernel.Exp, Log: kernel.Log, Log1p: kernel.Log1p, Tanh: kernel.Tanh, Sigmoid: kernel.Sigmoid,
	Hold:    func(dst, x []float64) { copy(dst, x) },
	Square:  func(dst, x []float64) { kernel.Mul(dst, x, x) },
	Inverse: each(func(x float64) float64 { return 1 / x }),
	Sign: each(func(x float64) float64 {
		if math.IsNaN(x) {
			return x
		}
		return indicator(x > 0) - indicator(x < 0)
	}),
	inverseOrZero: each(func(x float64) float64 { return indicator(x != 0) / (x + indicator(x == 0)) }),
	Softplus: func(dst, x []float64) {
		for i, v := range x {
			dst[i] = -math.Abs(v)
		}
		kernel.Exp(dst, dst)
		kernel.Log1p(dst, dst)
		for i, v := range x {
			dst[i] += max(v, 0)
		}
	},
	ReLU: func(dst, x []float64) {
		for i, v := range x {
			dst[i] = max(v, 0)
		}
	},
	isPositive: func(dst, x []float64) {
		for i, v := range x {
			dst[i] = indicator(v > 0)
		}
	},
}

func each(f func(float64) float64) func(dst, x []float64) {
	return func(dst, x []float64) {
		for i, v := range x {
			dst[i] = f(v)
		}
	}
}

// binaryKernels allow dst to be one of the operands.
var binaryKernels = map[Function]func(dst, x, y []float64){
	Add: kernel.Add, Sub: kernel.Sub, Mul: kernel.Mul,
	Div: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = x[i] / y[i]
		}
	},
	Pow: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = math.Pow(x[i], y[i])
		}
	},
	Max: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = max(x[i], y[i])
		}
	},
	Greater: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = indicator(x[i] > y[i])
		}
	},
	AtLeast: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = indicator(x[i] >= y[i])
		}
	},
	Equal: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = indicator(x[i] == y[i])
		}
	},
}

// indicator compiles without a branch, which half of all rectified units would mispredict.
func indicator(condition bool) float64 {
	var bit int64
	if condition {
		bit = 1
	}
	return float64(bit)
}
