package exec

import (
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// unaryKernels are faster than the definitions of their functions, which serve for all others.
var unaryKernels = [ir.Functions]func(dst, x []float64){
	ir.Exp: kernel.Exp, ir.Log: kernel.Log, ir.Log1p: kernel.Log1p, ir.Tanh: kernel.Tanh, ir.Sigmoid: kernel.Sigmoid,
	ir.Hold:   func(dst, x []float64) { copy(dst, x) },
	ir.Square: func(dst, x []float64) { kernel.Mul(dst, x, x) },
	ir.Softplus: func(dst, x []float64) {
		for i, v := range x {
			dst[i] = -math.Abs(v)
		}
		kernel.Exp(dst, dst)
		kernel.Log1p(dst, dst)
		for i, v := range x {
			dst[i] += max(v, 0)
		}
	},
	ir.ReLU: func(dst, x []float64) {
		for i, v := range x {
			dst[i] = max(v, 0)
		}
	},
	ir.IsPositive: func(dst, x []float64) {
		for i, v := range x {
			dst[i] = ir.Indicator(v > 0)
		}
	},
}

func applyUnary(f ir.Function, dst, x []float64) {
	if fast := unaryKernels[f]; fast != nil {
		fast(dst, x)
		return
	}
	define := f.Unary()
	for i, v := range x {
		dst[i] = define(v)
	}
}

// binaryKernels allow dst to be one of the operands.
var binaryKernels = [ir.Functions]func(dst, x, y []float64){
	ir.Add: kernel.Add, ir.Sub: kernel.Sub, ir.Mul: kernel.Mul,
	ir.Div: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = x[i] / y[i]
		}
	},
	ir.Max: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = max(x[i], y[i])
		}
	},
	ir.Greater: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = ir.Indicator(x[i] > y[i])
		}
	},
	ir.AtLeast: func(dst, x, y []float64) {
		for i := range dst {
			dst[i] = ir.Indicator(x[i] >= y[i])
		}
	},
}

func applyBinary(f ir.Function, dst, x, y []float64) {
	if fast := binaryKernels[f]; fast != nil {
		fast(dst, x, y)
		return
	}
	define := f.Binary()
	for i := range dst {
		dst[i] = define(x[i], y[i])
	}
}
