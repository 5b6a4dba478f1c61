package gorgonia

import (
	"errors"
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
)

func (l *lowering) transposeNode(n *G.Node, args []term) (term, error) {
	return l.transpose(args[0], intsField(n, "pattern")), nil
}

// transpose returns the tensor whose axis i is t's axis pattern[i].
func (l *lowering) transpose(t term, pattern []int) term {
	from := l.own(t)
	to, source := make([]int, len(from)), make([]int, len(from))
	for i, axis := range pattern {
		to[i] = from[axis]
	}
	index := indexBy(to, func(at []int) int {
		for i, axis := range pattern {
			source[axis] = at[i]
		}
		return flat(from, source...)
	})
	axis, inner := l.rowAxis(t)
	return l.withRows(ir.Gather(t.value, index), to, slices.Index(pattern, axis), inner)
}

// choose returns the tensor that has, along an axis of one row's part, the chosen entries of t.
func (l *lowering) choose(t term, axis int, chosen []int) term {
	from, to := l.own(t), l.own(t)
	if slices.Equal(chosen, sequence(0, from[axis], 1)) {
		return t
	}
	to[axis] = len(chosen)
	index := indexBy(to, func(at []int) int {
		at[axis] = chosen[at[axis]]
		return flat(from, at...)
	})
	return l.like(t, ir.Gather(t.value, index), to)
}

func sequence(start, end, step int) (numbers []int) {
	for i := start; i < end; i += step {
		numbers = append(numbers, i)
	}
	return numbers
}

func (l *lowering) slice(n *G.Node, args []term) (term, error) {
	t, along, bounds := args[0], intField(n, "along"), sliceBounds(n)
	if bounds == nil {
		return t, nil
	}
	start, end, step := bounds.Start(), min(bounds.End(), t.shape[along]), max(bounds.Step(), 1)
	if end <= start {
		return t, fmt.Errorf("the slice from %d to %d is empty", start, end)
	}
	if (end-start)%step != 0 && end-start > step {
		return t, errors.New("its length is no multiple of its step, and Gorgonia then loses its last element: " +
			"make it one, or take the elements with ByIndices")
	}
	if axis, inner := l.rowAxis(t); axis == along {
		if span := inner * l.rows; step != 1 || start%span != 0 || end%span != 0 {
			return t, mixesRows("it slices the rows", "give nil for their axis, as in Slice(x, nil, S(1))")
		}
		start, end = start/l.rows, end/l.rows
	}
	return l.choose(t, along, sequence(start, end, step)), nil
}

func (l *lowering) byIndices(n *G.Node, args []term) (term, error) {
	t, indices, axis := args[0], args[1].value, intField(n, "axis")
	if indices.Op != ir.OpConstant {
		return l.lookup(t, args[1], axis)
	}
	if l.hasRowsOn(t, axis) {
		return t, mixesRows("it picks among the rows", "pick along another axis")
	}
	chosen := make([]int, indices.Size)
	for i, index := range indices.Data {
		if chosen[i] = int(index); chosen[i] < 0 || chosen[i] >= t.shape[axis] {
			return t, fmt.Errorf("the index %d is outside an axis of length %d", chosen[i], t.shape[axis])
		}
	}
	return l.choose(t, axis, chosen), nil
}

// lookup is an embedding. Each index becomes a row of the table, and so the rows of the data move apart.
func (*lowering) lookup(table, indices term, axis int) (term, error) {
	if axis != 0 || table.stride != 0 || !indices.value.PerRow {
		return table, errors.New("its indices are not constant, so they must come from the input, and pick along the first axis of a table that does not")
	}
	columns := product(table.shape[1:])
	shape := slices.Concat([]int{product(indices.shape)}, table.shape[1:])
	return term{value: ir.Lookup(indices.value, table.value, columns), shape: shape, stride: indices.stride * columns}, nil
}

// convert keeps a float, and rounds toward zero for an integer.
func (*lowering) convert(n *G.Node, args []term) (term, error) {
	x := args[0].value
	if n.Dtype() != G.Int {
		return args[0], nil
	}
	return args[0].holding(ir.Binary(ir.Mul, ir.Unary(ir.Sign, x), ir.Unary(ir.Floor, ir.Unary(ir.Abs, x)))), nil
}

func (*lowering) at(n *G.Node, args []term) (term, error) {
	t, at := args[0], intsField(n, "coordinates")
	if t.stride != 0 {
		return t, mixesRows("it picks one row", "use Slice, with nil for the axis of the rows")
	}
	if len(at) != len(t.shape) || flat(t.shape, at...) == ir.Nowhere {
		return t, fmt.Errorf("the position %v is outside the shape %v", at, t.shape)
	}
	return term{value: ir.Gather(t.value, []int{flat(t.shape, at...)})}, nil
}

func (l *lowering) concat(n *G.Node, args []term) (term, error) {
	along := intField(n, "axis")
	axis, inner := noAxis, 0
	if i := slices.IndexFunc(args, func(t term) bool { return t.stride != 0 }); i >= 0 {
		axis, inner = l.rowAxis(args[i])
	}
	var to []int
	for i, t := range args {
		if axis != noAxis {
			var err error
			if args[i], err = l.align(t, inner*product(t.shape[axis+1:])); err != nil {
				return t, err
			}
			if !l.hasRowsOn(args[i], axis) {
				return t, mixesRows("it adds rows", "join along another axis")
			}
		}
		if i == 0 {
			to = l.own(args[i])
		} else {
			to[along] += l.own(args[i])[along]
		}
	}
	parts, indices, offset := make([]*ir.Value, len(args)), make([][]int, len(args)), 0
	for i, t := range args {
		parts[i], indices[i] = t.value, indexBy(l.own(t), func(at []int) int {
			at[along] += offset
			return flat(to, at...)
		})
		offset += l.own(t)[along]
	}
	return l.withRows(ir.Scatter(product(to), parts, indices), to, axis, inner), nil
}

func (l *lowering) sizeOf(n *G.Node, args []term) (term, error) {
	t, axis := args[0], intField(n, "axis")
	return term{value: ir.Filled(1, float64(t.shape[axis])), countsRows: l.hasRowsOn(t, axis)}, nil
}

// repeat is the heart of a broadcast. It repeats each entry along an axis as many
// times as another tensor is long there.
func (l *lowering) repeat(n *G.Node, args []term) (term, error) {
	t, along, count := args[0], intField(n, "along"), args[1]
	times := int(count.value.Data[0])
	t.shape = append(slices.Clone(t.shape), slices.Repeat([]int{1}, max(along+1-len(t.shape), 0))...)
	axis, inner := l.rowAxis(t)
	switch {
	case count.countsRows && axis != noAxis:
		return t, mixesRows("it broadcasts rows along the rows", "broadcast along another axis")
	case count.countsRows:
		_, inner = l.rowAxis(l.terms[l.operands[l.operands[n][1]][0]])
		axis, times = along, times/l.rows
	case axis == along:
		inner *= times
	}
	chosen := indexBy([]int{l.own(t)[along], times}, func(at []int) int { return at[0] })
	repeated := l.choose(t, along, chosen)
	own := l.own(t)
	own[along] = len(chosen)
	return l.withRows(repeated.value, own, axis, inner), nil
}
