package ir

import "math"

// Function is a function of one number, or of two.
type Function int

// The functions. A comparison gives 1 or 0.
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
	Erf
	// Hold is the identity, with no derivative.
	Hold
	// IsPositive and InverseOrZero are the slopes of ReLU and Sqrt.
	IsPositive
	InverseOrZero

	Add
	Sub
	Mul
	Div
	Pow
	Max
	Greater
	AtLeast
	Equal

	// Functions is their number.
	Functions
)

// definitions has each function's name in a saved model, which never changes, and its meaning.
var definitions = [Functions]struct {
	name   string
	unary  func(x float64) float64
	binary func(x, y float64) float64
}{
	Abs:           {name: "abs", unary: math.Abs},
	Sign:          {name: "sign", unary: sign},
	Ceil:          {name: "ceil", unary: math.Ceil},
	Floor:         {name: "floor", unary: math.Floor},
	Sin:           {name: "sin", unary: math.Sin},
	Cos:           {name: "cos", unary: math.Cos},
	Exp:           {name: "exp", unary: math.Exp},
	Expm1:         {name: "expm1", unary: math.Expm1},
	Log:           {name: "log", unary: math.Log},
	Log2:          {name: "log2", unary: math.Log2},
	Log1p:         {name: "log1p", unary: math.Log1p},
	Square:        {name: "square", unary: func(x float64) float64 { return x * x }},
	Sqrt:          {name: "sqrt", unary: math.Sqrt},
	Inverse:       {name: "inverse", unary: func(x float64) float64 { return 1 / x }},
	Tanh:          {name: "tanh", unary: math.Tanh},
	Sigmoid:       {name: "sigmoid", unary: func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }},
	Softplus:      {name: "softplus", unary: func(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }},
	ReLU:          {name: "relu", unary: func(x float64) float64 { return max(x, 0) }},
	Erf:           {name: "erf", unary: math.Erf},
	Hold:          {name: "identity", unary: func(x float64) float64 { return x }},
	IsPositive:    {name: "is_positive", unary: func(x float64) float64 { return Indicator(x > 0) }},
	InverseOrZero: {name: "inverse_or_zero", unary: func(x float64) float64 { return Indicator(x != 0) / (x + Indicator(x == 0)) }},

	Add:     {name: "add", binary: func(x, y float64) float64 { return x + y }},
	Sub:     {name: "sub", binary: func(x, y float64) float64 { return x - y }},
	Mul:     {name: "mul", binary: func(x, y float64) float64 { return x * y }},
	Div:     {name: "div", binary: func(x, y float64) float64 { return x / y }},
	Pow:     {name: "pow", binary: math.Pow},
	Max:     {name: "max", binary: func(x, y float64) float64 { return max(x, y) }},
	Greater: {name: "greater", binary: func(x, y float64) float64 { return Indicator(x > y) }},
	AtLeast: {name: "at_least", binary: func(x, y float64) float64 { return Indicator(x >= y) }},
	Equal:   {name: "equal", binary: func(x, y float64) float64 { return Indicator(x == y) }},
}

func (f Function) String() string { return definitions[f].name }

// Unary returns the meaning of a function of one number, and nil for any other.
func (f Function) Unary() func(x float64) float64 { return definitions[f].unary }

// Binary returns the meaning of a function of two numbers, and nil for any other.
func (f Function) Binary() func(x, y float64) float64 { return definitions[f].binary }

// FunctionNamed is the inverse of [Function.String].
func FunctionNamed(name string) (f Function, ok bool) {
	for f := range Functions {
		if f.String() == name {
			return f, true
		}
	}
	return 0, false
}

func sign(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return Indicator(x > 0) - Indicator(x < 0)
}

// Indicator compiles without a branch, which half of all rectified units would mispredict.
func Indicator(condition bool) float64 {
	var bit int64
	if condition {
		bit = 1
	}
	return float64(bit)
}

// Finite reports whether no value is NaN or infinite.
func Finite(values ...float64) bool {
	for _, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}
