package formula

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// sum is a constant plus multiples of atoms.
type sum struct {
	constant float64
	terms    []term
}

type term struct {
	factor float64
	atom   *atom
}

// atom is what is not a sum: an input, which has only a name, or a form of some sums.
type atom struct {
	name string
	mean float64 // of an input, where it is known
	// reads has the places of the inputs that it depends on, and opposite is 1 less a comparison of categories.
	reads    []int
	opposite *atom
	// form is a function's name, an operator, or "" for the one argument itself.
	form string
	args []sum
	// isStep says that it jumps, so that no digit of what it reads may be lost.
	isStep bool
}

func sumOf(a *atom) sum { return sum{terms: []term{{1, a}}} }

func formOf(form string, args ...sum) sum { return sumOf(&atom{form: form, args: args}) }

func (s sum) isConstant() bool { return len(s.terms) == 0 }

// only returns the atom that a sum is, or nil.
func (s sum) only() *atom {
	if len(s.terms) != 1 || s.terms[0].factor != 1 || s.constant != 0 {
		return nil
	}
	return s.terms[0].atom
}

// combine returns bias + Σ weights·parts. What is left where constants cancel is rounding, and becomes 0.
func combine(bias float64, weights []float64, parts ...sum) sum {
	const rounding = 1e-15
	result, size, places := sum{constant: bias}, math.Abs(bias), map[*atom]int{}
	for k, part := range parts {
		if weights[k] == 0 {
			continue
		}
		result.constant, size = result.constant+weights[k]*part.constant, size+math.Abs(weights[k]*part.constant)
		for _, t := range part.terms {
			if place, seen := places[t.atom]; seen {
				result.terms[place].factor += weights[k] * t.factor
			} else {
				places[t.atom], result.terms = len(result.terms), append(result.terms, term{weights[k] * t.factor, t.atom})
			}
		}
	}
	if math.Abs(result.constant) < rounding*size {
		result.constant = 0
	}
	result.terms = slices.DeleteFunc(result.terms, func(t term) bool { return t.factor == 0 })
	return result
}

func (s sum) affine(scale, shift float64) sum { return combine(shift, []float64{scale}, s) }

// over divides, so that a factor over itself is exactly 1.
func (s sum) over(divisor float64) sum {
	quotient := sum{constant: s.constant / divisor}
	for _, t := range s.terms {
		quotient.terms = append(quotient.terms, term{t.factor / divisor, t.atom})
	}
	return quotient
}

// simplify merges sums into those that use them, which takes the inputs' scales into the weights. A long
// sum that has several uses stays whole.
func (n *node) simplify() sum {
	if n.sum != nil {
		return *n.sum
	}
	args := make([]sum, len(n.args))
	for k, arg := range n.args {
		args[k] = arg.simplify()
	}
	var s sum
	if n.isFunction {
		s = apply(n.function, args)
	} else {
		s = combine(n.bias, n.weights, args...)
	}
	if len(s.terms) > 1 && n.uses > 1 {
		s = formOf("", s)
	}
	n.sum = &s
	return s
}

var comparisons = map[ir.Function]string{ir.Greater: ">", ir.AtLeast: ">=", ir.Equal: "=="}

func apply(f ir.Function, args []sum) sum {
	x, y := args[0], args[len(args)-1]
	switch {
	case x.isConstant() && len(args) == 1:
		return sum{constant: f.Unary()(x.constant)}
	case x.isConstant() && y.isConstant():
		return sum{constant: f.Binary()(x.constant, y.constant)}
	case x.isConstant() && (f == ir.Mul || f == ir.Max):
		return apply(f, []sum{y, x})
	case f == ir.Hold:
		return x
	case f == ir.ReLU:
		return atLeast(x, 0)
	case f == ir.Max && y.isConstant():
		return atLeast(x, y.constant)
	case f == ir.Mul:
		return product(x, y)
	case f == ir.Div && y.isConstant() && y.constant != 0:
		return x.over(y.constant)
	case f == ir.Div:
		return formOf("/", x, y)
	case f == ir.Inverse:
		return formOf("/", sum{constant: 1}, x)
	case f == ir.Square:
		return formOf("pow", x, sum{constant: 2})
	case f == ir.Log && len(x.terms) == 1:
		scale := math.Abs(x.terms[0].factor)
		return formOf("log", x.over(scale)).affine(1, math.Log(scale))
	case f == ir.IsPositive:
		return apply(ir.Greater, []sum{x, {}})
	case comparisons[f] != "":
		return sumOf(&atom{form: comparisons[f], args: args, isStep: true})
	}
	return sumOf(&atom{form: f.String(), args: args, isStep: f == ir.Floor || f == ir.Ceil || f == ir.Sign})
}

// product moves the factors of lone terms out.
func product(x, y sum) sum {
	if y.isConstant() {
		return x.affine(y.constant, 0)
	}
	factor, args := 1.0, []sum{x, y}
	for k, arg := range args {
		if len(arg.terms) == 1 {
			factor, args[k] = factor*arg.terms[0].factor, arg.over(arg.terms[0].factor)
			if rest := args[k].terms[0].atom.belowTop(-args[k].constant); rest != nil {
				factor, args[k] = -factor, sumOf(rest)
			}
		}
	}
	return formOf("*", args...).affine(factor, 0)
}

// belowTop returns top − a as one atom, if that is the atom's largest value and there is a form for it.
func (a *atom) belowTop(top float64) *atom {
	const rounding = 1e-14
	if a.form == "ramp" {
		if low, high := a.args[1].constant, a.args[2].constant; math.Abs(high-low-top) <= rounding*(math.Abs(low)+math.Abs(high)) {
			return &atom{form: "fall", args: a.args}
		}
	} else if top == 1 {
		return a.opposite
	}
	return nil
}

// ramp is min(max(x, low), high) − low. Its ends move into the units of a column, also through a logarithm.
func ramp(x sum, low, high float64) sum {
	x, low, high = sum{terms: x.terms}, low-x.constant, high-x.constant
	if a := x.only(); a != nil && a.form == "log" {
		if floor := a.args[0].only(); floor != nil && floor.form == "max" && floor.args[1].isConstant() && floor.args[1].constant <= math.Exp(low) {
			inner := floor.args[0]
			clamped := formOf("clamp", sum{terms: inner.terms}, sum{constant: math.Exp(low) - inner.constant}, sum{constant: math.Exp(high) - inner.constant})
			return formOf("log", clamped.affine(1, inner.constant)).affine(1, -low)
		}
	}
	return formOf("ramp", x, sum{constant: low}, sum{constant: high})
}

// atLeast is max(x, bound). The factor of a lone term moves out, so that a knot is in that term's own
// units, and a number that is bounded on both sides becomes a ramp.
func atLeast(x sum, bound float64) sum {
	scale := x.terms[0].factor
	if len(x.terms) > 1 {
		scale = math.Copysign(1, scale)
	}
	// A bound of 0 keeps its sign, unless it may be one end of a ramp.
	if bound == 0 && (x.constant != 0 || len(x.terms) > 1) {
		scale = math.Abs(scale)
	}
	x, bound = x.over(scale), bound/scale
	if scale < 0 {
		return formOf("min", x, sum{constant: bound}).affine(scale, 0)
	}
	if inner := x.only(); inner != nil && inner.form == "min" && bound < inner.args[1].constant {
		return ramp(inner.args[0], bound, inner.args[1].constant).affine(scale, scale*bound)
	}
	return formOf("max", x, sum{constant: bound}).affine(scale, 0)
}
