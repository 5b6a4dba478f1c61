package gorgonia

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// term is a node's tensor. If it has rows, its value is one row's part of it.
type term struct {
	value *ir.Value
	shape []int // of the whole tensor
	// stride is the distance from a row to the next in the flat tensor, or 0 if it
	// has no rows. An axis may hold more than the rows: after a convolution's reshape
	// it holds rows × positions.
	stride int
	// countsRows marks the length of a row axis, which only a broadcast may use.
	countsRows bool
	// patches is set if the value is the patches of one image, of which a product makes a convolution.
	patches *patches
}

// mixesRows words the commonest refusal.
func mixesRows(what, remedy string) error {
	return fmt.Errorf("%s, so a row's output depends on the other rows and has no Jacobian of its own: %s", what, remedy)
}

const noAxis = -1

// rowAxis returns the axis that holds the rows, and their stride along it.
func (l *lowering) rowAxis(t term) (axis, inner int) {
	for axis := range t.shape {
		after := product(t.shape[axis+1:])
		if t.stride > 0 && t.stride%after == 0 && after*t.shape[axis]%(t.stride*l.rows) == 0 {
			return axis, t.stride / after
		}
	}
	return noAxis, 0
}

func (l *lowering) hasRowsOn(t term, axes ...int) bool {
	axis, _ := l.rowAxis(t)
	return axis != noAxis && slices.Contains(axes, axis)
}

// own returns the shape of one row's part.
func (l *lowering) own(t term) []int {
	shape := slices.Clone(t.shape)
	if axis, _ := l.rowAxis(t); axis != noAxis {
		shape[axis] /= l.rows
	}
	return shape
}

// withRows is the inverse of own and rowAxis.
func (l *lowering) withRows(value *ir.Value, own []int, axis, inner int) term {
	t := term{value: value, shape: slices.Clone(own)}
	if axis != noAxis {
		t.shape[axis] *= l.rows
		t.stride = inner * product(own[axis+1:])
	}
	return t
}

// like returns a term that has its rows where t has.
func (l *lowering) like(t term, value *ir.Value, own []int) term {
	axis, inner := l.rowAxis(t)
	return l.withRows(value, own, axis, inner)
}

// holding returns t with other numbers.
func (t term) holding(value *ir.Value) term {
	return term{value: value, shape: t.shape, stride: t.stride}
}

func (l *lowering) reshape(t term, shape []int) (term, error) {
	if product(shape) != product(t.shape) {
		return t, fmt.Errorf("the shape that Gorgonia gives it does not fit its value, which has the shape %v", t.shape)
	}
	t.shape = shape
	if axis, _ := l.rowAxis(t); t.stride > 0 && axis == noAxis {
		return t, mixesRows("it spreads the rows over several axes", "keep them on one axis, and move that with Transpose")
	}
	return t, nil
}

// align makes a term have its rows at a stride. A tensor that has none, such as
// the first state of a recurrent net, must then be the same for every row.
func (l *lowering) align(t term, stride int) (term, error) {
	if t.stride == stride {
		return t, nil
	}
	if t.stride != 0 || product(t.shape)%(stride*l.rows) != 0 {
		return t, mixesRows("its operands have their rows in different places", "transpose one of them")
	}
	same, err := l.isSameForAllRows(t.value, stride)
	if err != nil {
		return t, err
	}
	if !same {
		return t, errors.New("an operand that does not come from the input differs from row to row, so a row's output depends on " +
			"its place among them: declare the operand for one row and broadcast it, or make it a column of the input")
	}
	first := indexBy([]int{t.value.Size / stride / l.rows, stride}, func(at []int) int { return at[0]*stride*l.rows + at[1] })
	return term{value: ir.Gather(t.value, first), shape: t.shape, stride: stride}, nil
}

// isSameForAllRows tries random parameters: of both signs, and then positive for the
// sake of logarithms and rectifiers.
func (l *lowering) isSameForAllRows(v *ir.Value, stride int) (bool, error) {
	random, v := rand.New(rand.NewPCG(1, 1)), ir.Expand(v)
	machine := exec.NewSchedule(nil, v).NewMachine()
	for _, draw := range []func() float64{random.NormFloat64, random.Float64} {
		for _, variable := range ir.Order(v) {
			if variable.Op == ir.OpVariable {
				numbers := make([]float64, variable.Size)
				for i := range numbers {
					numbers[i] = draw()
				}
				machine.Bind(variable, numbers)
			}
		}
		if err := machine.Run(); err != nil {
			return false, err
		}
		numbers := machine.Block(v).Data
		for i, number := range numbers {
			first := numbers[i-i/stride%l.rows*stride]
			if math.Abs(number-first) > 1e-13*min(math.Abs(number), math.Abs(first)) {
				return false, nil
			}
		}
	}
	return true, nil
}

// indexBy returns f at each position of a shape, in row-major order.
func indexBy(shape []int, f func(at []int) int) []int {
	index := make([]int, product(shape))
	at, passed := make([]int, len(shape)), make([]int, len(shape))
	for i := range index {
		copy(passed, at) // f may change it
		index[i] = f(passed)
		for axis := len(shape) - 1; axis >= 0; axis-- {
			if at[axis]++; at[axis] < shape[axis] {
				break
			}
			at[axis] = 0
		}
	}
	return index
}

// flat returns the row-major index of a position, or ir.Nowhere if it is outside the shape.
func flat(shape []int, at ...int) int {
	index := 0
	for axis, length := range shape {
		if at[axis] < 0 || at[axis] >= length {
			return ir.Nowhere
		}
		index = index*length + at[axis]
	}
	return index
}

func product(lengths []int) int {
	total := 1
	for _, length := range lengths {
		total *= length
	}
	return total
}
