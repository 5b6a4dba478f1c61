package ir

import "math"

// unarySlope returns the derivative of y = f(x), or nil if it is zero.
//
// At 0, ReLU, Abs and Sqrt get the slope 0. Sparse weights make exact zeros common,
// and a dead unit or an empty norm must then pull on nothing.
func unarySlope(f Function, x, y *Value) *Value {
	switch f {
	case Abs:
		return Unary(Sign, x)
	case Sin:
		return Unary(Cos, x)
	case Cos:
		return Neg(Unary(Sin, x))
	case Exp:
		return y
	case Expm1:
		return Unary(Exp, x)
	case Log:
		return Unary(Inverse, x)
	case Log2:
		return Affine(Unary(Inverse, x), 1/math.Ln2, 0)
	case Log1p:
		return Unary(Inverse, Affine(x, 1, 1))
	case Square:
		return Affine(x, 2, 0)
	case Sqrt:
		return Affine(Unary(inverseOrZero, y), 0.5, 0)
	case Inverse, inverseOrZero:
		return Neg(Unary(Square, y))
	case Tanh:
		return Affine(Unary(Square, y), -1, 1)
	case Sigmoid:
		return Binary(Mul, y, Unary(Sigmoid, Neg(x))) // 1 − y would lose the upper tail
	case Softplus:
		return Unary(Sigmoid, x)
	case ReLU:
		return Unary(isPositive, x)
	default:
		return nil
	}
}

// pullBinary returns the cotangent of one operand of z = f(x, y), or nil if it is zero.
func pullBinary(z, cotangent *Value, arg int) *Value {
	x, y := z.Args[0], z.Args[1]
	switch f := z.Function; {
	case f == Add, f == Sub && arg == 0:
		return cotangent
	case f == Sub:
		return Neg(cotangent)
	case f == Mul:
		return Binary(Mul, cotangent, z.Args[1-arg])
	case f == Div && arg == 0:
		return Binary(Div, cotangent, y)
	case f == Div:
		return Binary(Mul, cotangent, Neg(Binary(Div, z, y)))
	case f == Max && arg == 0:
		return Binary(Mul, cotangent, Binary(AtLeast, x, y))
	case f == Max:
		return Binary(Mul, cotangent, Binary(Greater, y, x))
	case f == Pow:
		return Binary(Mul, cotangent, powerSlope(z, arg))
	}
	return nil
}

// powerSlope differentiates z = xʸ. At x = 0 the formulas read 0·∞, so x is moved
// to 1 there. The slope in y is then 0, and so is that in x unless y is 1.
func powerSlope(z *Value, arg int) *Value {
	x, y := z.Args[0], z.Args[1]
	if c, ok := y.Uniform(); ok && c >= 1 && arg == 0 {
		return Affine(Binary(Pow, x, Filled(x.Size, c-1)), c, 0)
	}
	atZero := Binary(Equal, x, Filled(x.Size, 0))
	moved := Binary(Add, x, atZero)
	if arg == 1 {
		return Binary(Mul, z, Unary(Log, moved))
	}
	flat := Binary(Greater, atZero, Binary(Equal, y, Filled(x.Size, 1)))
	return Binary(Mul, Affine(flat, -1, 1), Binary(Mul, y, Binary(Pow, moved, Affine(y, 1, -1))))
}
