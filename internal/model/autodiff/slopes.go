package autodiff

import (
	"math"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// unarySlope returns the derivative of y = f(x), or nil if it is zero.
//
// At 0, ReLU, Abs and Sqrt get the slope 0. Sparse weights make exact zeros common,
// and a dead unit or an empty norm must then pull on nothing.
func unarySlope(f ir.Function, x, y *ir.Value) *ir.Value {
	switch f {
	case ir.Abs:
		return ir.Unary(ir.Sign, x)
	case ir.Sin:
		return ir.Unary(ir.Cos, x)
	case ir.Cos:
		return ir.Neg(ir.Unary(ir.Sin, x))
	case ir.Exp:
		return y
	case ir.Expm1:
		return ir.Unary(ir.Exp, x)
	case ir.Log:
		return ir.Unary(ir.Inverse, x)
	case ir.Log2:
		return ir.Affine(ir.Unary(ir.Inverse, x), 1/math.Ln2, 0)
	case ir.Log1p:
		return ir.Unary(ir.Inverse, ir.Affine(x, 1, 1))
	case ir.Square:
		return ir.Affine(x, 2, 0)
	case ir.Sqrt:
		return ir.Affine(ir.Unary(ir.InverseOrZero, y), 0.5, 0)
	case ir.Inverse, ir.InverseOrZero:
		return ir.Neg(ir.Unary(ir.Square, y))
	case ir.Tanh:
		return ir.Affine(ir.Unary(ir.Square, y), -1, 1)
	case ir.Sigmoid:
		return ir.Binary(ir.Mul, y, ir.Unary(ir.Sigmoid, ir.Neg(x))) // 1 − y would lose the upper tail
	case ir.Softplus:
		return ir.Unary(ir.Sigmoid, x)
	case ir.Erf:
		return ir.Affine(ir.Unary(ir.Exp, ir.Neg(ir.Unary(ir.Square, x))), 2/math.SqrtPi, 0)
	case ir.ReLU:
		return ir.Unary(ir.IsPositive, x)
	default:
		return nil
	}
}

// pullBinary returns the cotangent of one operand of z = f(x, y), or nil if it is zero.
func pullBinary(z, cotangent *ir.Value, arg int) *ir.Value {
	x, y := z.Args[0], z.Args[1]
	switch f := z.Function; {
	case f == ir.Add, f == ir.Sub && arg == 0:
		return cotangent
	case f == ir.Sub:
		return ir.Neg(cotangent)
	case f == ir.Mul:
		return ir.Binary(ir.Mul, cotangent, z.Args[1-arg])
	case f == ir.Div && arg == 0:
		return ir.Binary(ir.Div, cotangent, y)
	case f == ir.Div:
		return ir.Binary(ir.Mul, cotangent, ir.Neg(ir.Binary(ir.Div, z, y)))
	case f == ir.Max && arg == 0:
		return ir.Binary(ir.Mul, cotangent, ir.Binary(ir.AtLeast, x, y))
	case f == ir.Max:
		return ir.Binary(ir.Mul, cotangent, ir.Binary(ir.Greater, y, x))
	case f == ir.Pow:
		return ir.Binary(ir.Mul, cotangent, powerSlope(z, arg))
	}
	return nil
}

// powerSlope differentiates z = xʸ. At x = 0 the formulas read 0·∞, so x is moved
// to 1 there. The slope in y is then 0, and so is that in x unless y is 1.
func powerSlope(z *ir.Value, arg int) *ir.Value {
	x, y := z.Args[0], z.Args[1]
	if c, ok := y.Uniform(); ok && c >= 1 && arg == 0 {
		return ir.Affine(ir.Binary(ir.Pow, x, ir.Filled(x.Size, c-1)), c, 0)
	}
	atZero := ir.Binary(ir.Equal, x, ir.Filled(x.Size, 0))
	moved := ir.Binary(ir.Add, x, atZero)
	if arg == 1 {
		return ir.Binary(ir.Mul, z, ir.Unary(ir.Log, moved))
	}
	flat := ir.Binary(ir.Greater, atZero, ir.Binary(ir.Equal, y, ir.Filled(x.Size, 1)))
	return ir.Binary(ir.Mul, ir.Affine(flat, -1, 1), ir.Binary(ir.Mul, y, ir.Binary(ir.Pow, moved, ir.Affine(y, 1, -1))))
}
