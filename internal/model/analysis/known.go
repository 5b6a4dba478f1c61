package analysis

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Known holds the numbers of a graph that are the same for every row: the result of
// constant propagation, number by number. Those of a constant are always known.
type Known map[*ir.Value]Partial

// Partial is what is known of one value. Its zero value knows nothing.
type Partial struct {
	isKnown []bool // nil if all are, or none
	numbers []float64
}

// Of returns what is known of a value now.
func (k Known) Of(v *ir.Value) Partial {
	if v.Op == ir.OpConstant {
		return Partial{numbers: v.Data}
	}
	return k[v]
}

// At returns number i, if it is known. Nowhere is a known zero.
func (p Partial) At(i int) (number float64, ok bool) {
	if i == ir.Nowhere || p.numbers == nil {
		return 0, i == ir.Nowhere
	}
	return p.numbers[i], p.isKnown == nil || p.isKnown[i]
}

// IsZero reports whether number i is known to be zero.
func (p Partial) IsZero(i int) bool {
	number, ok := p.At(i)
	return ok && number == 0
}

// At is [Partial.At] of a value.
func (k Known) At(v *ir.Value, i int) (number float64, ok bool) { return k.Of(v).At(i) }

// All returns the numbers of a value from first on, if so many are all known.
func (k Known) All(v *ir.Value, first, count int) (numbers []float64, ok bool) {
	if v.Op == ir.OpConstant {
		return v.Data[first:][:count], true
	}
	p, found := k[v]
	if !found || slices.Contains(p.isKnown[first:][:count], false) {
		return nil, false
	}
	return p.numbers[first:][:count], true
}

// Propagate learns what it can of a value from what is known of its arguments. What was
// known stays as it was. Zero times anything counts as zero, as it does for a pruned weight.
func (k Known) Propagate(v *ir.Value) { k.PropagateTo(v, func(int) bool { return true }) }

// PropagateTo is [Known.Propagate] for some of the value's numbers.
func (k Known) PropagateTo(v *ir.Value, chosen func(i int) bool) {
	if len(v.Args) == 0 {
		return
	}
	evaluate := evaluators[v.Op](k, v)
	p, found := k[v]
	for i := range v.Size {
		if found && p.isKnown[i] || !chosen(i) {
			continue
		}
		if number, ok := evaluate(i); ok {
			if !found {
				p, found = Partial{make([]bool, v.Size), make([]float64, v.Size)}, true
				k[v] = p
			}
			p.numbers[i], p.isKnown[i] = number, true
		}
	}
}

// evaluator gives number i of a value, if that is known.
type evaluator func(i int) (number float64, ok bool)

// evaluators has the ops of a graph whose parameters are fixed.
var evaluators = [ir.Ops]func(Known, *ir.Value) evaluator{
	ir.OpAffine: Known.affine, ir.OpUnary: Known.unary, ir.OpBinary: Known.binary, ir.OpGather: Known.gather,
	ir.OpScatter: Known.scatter, ir.OpProduct: Known.product, ir.OpPool: Known.pool, ir.OpLayer: Known.layer,
	ir.OpEmbedding: Known.embedding,
}

func (k Known) affine(v *ir.Value) evaluator {
	return func(i int) (float64, bool) {
		if v.Scale == 0 {
			return v.Shift, true
		}
		x, ok := k.At(v.Args[0], i)
		return v.Scale*x + v.Shift, ok
	}
}

func (k Known) unary(v *ir.Value) evaluator {
	return func(i int) (float64, bool) {
		x, ok := k.At(v.Args[0], i)
		if !ok {
			return 0, false
		}
		return v.Function.Unary()(x), true
	}
}

func (k Known) binary(v *ir.Value) evaluator {
	return func(i int) (float64, bool) {
		x, hasX := k.At(v.Args[0], i)
		y, hasY := k.At(v.Args[1], i)
		switch f := v.Function; {
		case hasX && hasY:
			return f.Binary()(x, y), true
		case (f == ir.Mul || f == ir.Div) && hasX && x == 0, f == ir.Mul && hasY && y == 0:
			return 0, true
		case f == ir.Pow && (hasX && x == 1 || hasY && y == 0):
			return 1, true
		}
		return 0, false
	}
}

func (k Known) gather(v *ir.Value) evaluator {
	return func(i int) (float64, bool) { return k.At(v.Args[0], v.Indices[0][i]) }
}

func (k Known) scatter(v *ir.Value) evaluator {
	sums, varies := make([]float64, v.Size), make([]bool, v.Size)
	for p, part := range v.Args {
		for i, at := range v.Indices[p] {
			if x, ok := k.At(part, i); at != ir.Nowhere {
				sums[at], varies[at] = sums[at]+x, varies[at] || !ok
			}
		}
	}
	return func(i int) (float64, bool) { return sums[i], !varies[i] }
}

func (k Known) product(v *ir.Value) evaluator {
	a, b := k.Of(v.Args[0]), k.Of(v.Args[1])
	return func(i int) (sum float64, ok bool) {
		for left, right := range v.Dims.Terms(i) {
			x, hasX := a.At(left)
			y, hasY := b.At(right)
			if hasX && hasY {
				sum += x * y
			} else if !a.IsZero(left) && !b.IsZero(right) {
				return 0, false
			}
		}
		return sum, true
	}
}

func (k Known) pool(v *ir.Value) evaluator {
	return func(i int) (float64, bool) {
		var numbers []float64
		for pixel := range v.Window.Under(i) {
			x, ok := k.At(v.Args[0], pixel)
			if !ok {
				return 0, false
			}
			numbers = append(numbers, x)
		}
		if v.Function == ir.Max {
			return slices.Max(numbers), true
		}
		sum := 0.0
		for _, x := range numbers {
			sum += x
		}
		return sum / float64(v.Window.Taps()), true
	}
}

func (k Known) layer(v *ir.Value) evaluator {
	w, units, image := v.Window, v.Layer.ByUnit(), k.Of(v.Args[0])
	return func(i int) (float64, bool) {
		unit, place := i/w.Places(), i%w.Places()
		sum := v.Layer.Biases[unit]
		for _, weight := range units[unit] {
			x, ok := image.At(w.Source(weight.From, place, weight.Tap))
			if !ok {
				return 0, false
			}
			sum += weight.Value * x
		}
		return sum, true
	}
}

func (k Known) embedding(v *ir.Value) evaluator {
	w, columns := v.Window, v.Layer.ByUnit()
	return func(i int) (float64, bool) {
		column := i / w.Places()
		index, ok := k.At(v.Args[0], i%w.Places())
		if !ok {
			return v.Layer.Biases[column], len(columns[column]) == 0
		}
		sum := v.Layer.Biases[column]
		for _, weight := range columns[column] {
			if weight.From == ir.RowOf(index, w.Channels) {
				sum += weight.Value
			}
		}
		return sum, true
	}
}
