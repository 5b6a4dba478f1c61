package importer

import (
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/format/onnx/parse"
	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// tensor is a value with a shape. Its value is a constant unless it depends on the input.
type tensor struct {
	*ir.Value
	*lowering
	shape []int
	kind  onnx.Type
	texts []string // of the kind String, whose value is zeros
}

func (l *lowering) stored(t parse.Tensor) *tensor {
	if t.Type == onnx.String {
		t.Numbers = make([]float64, len(t.Texts))
	}
	return &tensor{ir.Constant(t.Numbers), l, t.Shape, t.Type, t.Texts}
}

func (l *lowering) constant(kind onnx.Type, numbers []float64, shape ...int) *tensor {
	return l.stored(parse.Tensor{Type: kind, Numbers: numbers, Shape: shape})
}

func (l *lowering) scalar(number float64) *tensor { return l.constant(onnx.Float, []float64{number}) }

// generate returns the constant whose number i a function gives.
func (l *lowering) generate(kind onnx.Type, shape []int, number func(i int) float64) *tensor {
	numbers := make([]float64, l.spend(shape...))
	for i := range numbers {
		numbers[i] = number(i)
	}
	return l.constant(kind, numbers, shape...)
}

// like returns a value as a tensor of t's kind, and folds it if it can.
func (t *tensor) like(v *ir.Value, shape ...int) *tensor {
	require(t.spend(shape...) == v.Size, "%d numbers cannot have the shape %v", v.Size, shape)
	if !v.PerRow && v.Op != ir.OpConstant {
		cost := ir.CostOf(&ir.Graph{Output: v})
		t.spend(wholeOf(cost.Values + cost.MultiplyAdds))
		known := analysis.Known{}
		v = ir.Expand(v)
		for _, part := range ir.Order(v) {
			known.Propagate(part)
		}
		numbers, _ := known.All(v, 0, v.Size)
		v = ir.Constant(numbers)
	}
	return &tensor{Value: v, lowering: t.lowering, shape: shape, kind: t.kind}
}

func (t *tensor) as(kind onnx.Type) *tensor {
	other := *t
	other.kind = kind
	return &other
}

func (t *tensor) numbers() []float64 {
	require(!t.PerRow, "it takes a shape, an index or a setting from the data, where only a constant is supported")
	return t.Data
}

func (t *tensor) wholes() []int { return wholesOf(t.numbers()) }

// only returns the number of a constant that has one.
func (t *tensor) only() float64 {
	require(len(t.numbers()) == 1, "it has the shape %v where a single number belongs", t.shape)
	return t.Data[0]
}

func (t *tensor) rank() int { return len(t.shape) }

// axisOf counts a negative axis from the end.
func axisOf(axis, rank int) int {
	require(axis >= -rank && axis < rank, "there is no axis %d among %d", axis, rank)
	return (axis + rank) % rank
}

func (t *tensor) length(axis int) int { return t.shape[axisOf(axis, t.rank())] }

func sizeOf(shape []int) int {
	size := 1
	for _, length := range shape {
		size *= length
	}
	return size
}

// reshape takes one length of −1, as ONNX does.
func (t *tensor) reshape(shape ...int) *tensor {
	other := *t
	other.shape = slices.Clone(shape)
	size := 1.0
	for _, length := range shape {
		size *= float64(length)
	}
	if free := slices.Index(shape, -1); free >= 0 && size < 0 {
		other.shape[free] = int(float64(t.Size) / -size)
		size *= -float64(other.shape[free])
	}
	require(size == float64(t.Size) && !slices.ContainsFunc(other.shape, func(length int) bool { return length < 0 }), "the shape %v cannot become %v", t.shape, shape)
	t.spend(append([]int{0}, other.shape...)...)
	return &other
}

// offsets returns, for each axis, where in the tensor each step along it leads.
func (t *tensor) offsets() [][]int {
	lists := make([][]int, t.rank())
	for axis, length := range t.shape {
		lists[axis] = t.offsetsAlong(axis, length, func(i int) int { return i })
	}
	return lists
}

// offsetsAlong does so for a new axis of some length, whose entry i is the old one's source(i), or ir.Nowhere.
func (t *tensor) offsetsAlong(axis, length int, source func(i int) int) []int {
	list, stride := make([]int, t.spend(length)), sizeOf(t.shape[axis+1:])
	for i := range list {
		if list[i] = source(i); list[i] != ir.Nowhere {
			list[i] *= stride
		}
	}
	return list
}

// arrange returns the tensor that has these offsets in t. It is 0 where one of them is ir.Nowhere.
func (t *tensor) arrange(offsets [][]int) *tensor {
	shape, index := make([]int, len(offsets)), []int{0}
	for axis, list := range offsets {
		shape[axis] = len(list)
	}
	if t.spend(shape...) == 0 {
		return t.constant(t.kind, nil, shape...)
	}
	for _, list := range offsets {
		longer := make([]int, 0, len(index)*len(list))
		for _, first := range index {
			for _, offset := range list {
				if first == ir.Nowhere || offset == ir.Nowhere {
					longer = append(longer, ir.Nowhere)
				} else {
					longer = append(longer, first+offset)
				}
			}
		}
		index = longer
	}
	return &tensor{Value: ir.Gather(t.Value, index), lowering: t.lowering, shape: shape, kind: t.kind}
}

// along replaces one axis, as offsetsAlong says.
func (t *tensor) along(axis, length int, source func(i int) int) *tensor {
	offsets := t.offsets()
	offsets[axis] = t.offsetsAlong(axis, length, source)
	return t.arrange(offsets)
}

func (t *tensor) slice(axis, first, length int) *tensor {
	require(first >= 0 && first+length <= t.length(axis), "entries %d to %d lie outside an axis of %d", first, first+length, t.length(axis))
	return t.along(axisOf(axis, t.rank()), length, func(i int) int { return first + i })
}

// entry returns one along the first axis, without that axis.
func (t *tensor) entry(i int) *tensor { return t.slice(0, i, 1).reshape(t.shape[1:]...) }

func (t *tensor) transpose(axes ...int) *tensor {
	require(slices.Equal(slices.Sorted(slices.Values(axes)), ir.Range(0, t.rank())), "%v is no order of %d axes", axes, t.rank())
	old, offsets := t.offsets(), make([][]int, len(axes))
	for k, axis := range axes {
		offsets[k] = old[axis]
	}
	return t.arrange(offsets)
}

// broadcastShape follows numpy's rules.
func broadcastShape(a, b []int) []int {
	if len(a) < len(b) {
		a, b = b, a
	}
	shape := slices.Clone(a)
	for k, length := range b {
		own := &shape[len(a)-len(b)+k]
		require(*own == length || *own == 1 || length == 1, "the shapes %v and %v do not broadcast", a, b)
		if *own == 1 {
			*own = length
		}
	}
	return shape
}

func (t *tensor) broadcast(shape []int) *tensor {
	shape = broadcastShape(t.shape, shape)
	if t = t.reshape(append(slices.Repeat([]int{1}, len(shape)-t.rank()), t.shape...)...); slices.Equal(t.shape, shape) {
		return t
	}
	offsets := make([][]int, len(shape))
	for axis, length := range shape {
		offsets[axis] = t.offsetsAlong(axis, length, func(i int) int { return i % t.shape[axis] })
	}
	return t.arrange(offsets)
}

// join concatenates tensors.
func join(axis int, parts ...*tensor) *tensor {
	first := parts[0]
	axis = axisOf(axis, first.rank())
	shape := slices.Clone(first.shape)
	shape[axis] = 0
	for _, part := range parts {
		require(part.rank() == len(shape) && slices.Equal(part.shape[:axis], shape[:axis]) && slices.Equal(part.shape[axis+1:], shape[axis+1:]),
			"the shapes %v and %v cannot be joined along axis %d", first.shape, part.shape, axis)
		shape[axis] += part.shape[axis]
	}
	size, width, start := first.spend(shape...), sizeOf(shape[axis:]), 0
	if size == 0 {
		return first.constant(first.kind, nil, shape...)
	}
	var values []*ir.Value
	var indices [][]int
	for _, part := range parts {
		own, index := sizeOf(part.shape[axis:]), make([]int, part.Size)
		for i := range index {
			index[i] = i/own*width + start + i%own
		}
		if start += own; part.Size > 0 {
			values, indices = append(values, part.Value), append(indices, index)
		}
	}
	return first.like(ir.Scatter(size, values, indices), shape...)
}

// stack joins tensors along a new first axis.
func stack(parts []*tensor) *tensor {
	longer := make([]*tensor, len(parts))
	for i, part := range parts {
		longer[i] = part.reshape(append([]int{1}, part.shape...)...)
	}
	return join(0, longer...)
}
