package gorgonia

import (
	"errors"
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// external runs a user's op, through its Do, on tensors of the shapes that the
// graph was built with. That it keeps the rows apart has to be checked by numbers.
type external struct {
	op   G.Op
	name string
	rows int // how many samples one call takes
	args []term
	out  term
}

func (l *lowering) usersOp(n *G.Node, args []term) (term, error) {
	for _, node := range append(G.Nodes{n}, l.operands[n]...) {
		if node.Dtype() != tensor.Float64 {
			return term{}, fmt.Errorf("it works on %v, and an op of your own must take and give float64", node.Dtype())
		}
	}
	e := &external{op: n.Op(), name: describe(n), rows: 1, args: args, out: term{shape: n.Shape()}}
	if i := slices.IndexFunc(args, func(t term) bool { return t.stride != 0 }); i >= 0 {
		e.rows, e.out.stride = l.rows, l.guessStride(args[i], e.out.shape)
		if e.out.stride == 0 {
			return term{}, mixesRows("its result has no axis for the rows", "give it one result for each row")
		}
	}
	values := make([]*ir.Value, len(args))
	for i, t := range args {
		values[i] = t.value
	}
	return e.out.holding(ir.Call(e, product(e.out.shape)/e.rows, values...)), nil
}

// guessStride looks for an operand's rows in a result: on the same axis, on another
// as long, or at the start of a longer one.
func (l *lowering) guessStride(operand term, shape []int) int {
	axis, inner := l.rowAxis(operand)
	length := operand.shape[axis]
	if axis >= len(shape) || shape[axis] != length {
		axis = slices.Index(shape, length)
	}
	if axis == noAxis {
		if axis = slices.IndexFunc(shape, func(length int) bool { return length%l.rows == 0 }); axis == noAxis {
			return 0
		}
		inner = shape[axis] / l.rows
	}
	return inner * product(shape[axis+1:])
}

func (e *external) String() string { return e.name }

// locate returns which row number i of a whole tensor belongs to, and which of the row's numbers it is.
func (e *external) locate(t term, i int) (row, number int) {
	if t.stride == 0 {
		return 0, i
	}
	return i / t.stride % e.rows, i/(t.stride*e.rows)*t.stride + i%t.stride
}

// Run gives the op copies, which it may overwrite. It pads the last call with the
// last sample, which unlike zeros is inside the op's domain.
func (e *external) Run(out exec.Block, args []exec.Block) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the op panicked: %v", cause)
		}
	}()
	for first := 0; first < out.Cols; first += e.rows {
		values := make([]G.Value, len(args))
		for a, t := range e.args {
			numbers := make([]float64, product(t.shape))
			for i := range numbers {
				row, number := e.locate(t, i)
				numbers[i] = args[a].Row(number)[min(first+row, args[a].Cols-1)]
			}
			if values[a] = G.NewF64(numbers[0]); len(t.shape) > 0 {
				values[a] = tensor.New(tensor.WithShape(t.shape...), tensor.WithBacking(numbers))
			}
		}
		numbers, err := e.do(values)
		if err != nil {
			return err
		}
		for i, value := range numbers {
			if row, number := e.locate(e.out, i); first+row < out.Cols {
				out.Row(number)[first+row] = value
			}
		}
	}
	return nil
}

func (e *external) do(values []G.Value) ([]float64, error) {
	result, err := e.op.Do(values...)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", exec.ErrDeclined, err)
	}
	if result == nil {
		return nil, errors.New("its Do returned no value")
	}
	if product(result.Shape()) != product(e.out.shape) {
		return nil, fmt.Errorf("its Do returned the shape %v, which its InferShape did not promise", result.Shape())
	}
	return Numbers(result)
}
