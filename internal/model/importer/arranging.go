package importer

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// arrangingOps make constants, or move numbers about.
var arrangingOps = map[string]func(*node) *tensor{
	"Constant": constant, "ConstantOfShape": constantOfShape, "Shape": shapeOf, "Range": arithmeticRange,
	"Reshape": reshape, "Flatten": flatten, "Squeeze": squeeze, "Unsqueeze": unsqueeze, "Transpose": transpose,
	"Concat": concat, "Slice": slice, "Gather": gather, "Tile": tile, "Pad": pad, "Trilu": triangle,

	"Size":   func(n *node) *tensor { return n.scalar(float64(n.input(0).Size)).as(onnx.Int64) },
	"Expand": func(n *node) *tensor { return n.input(0).broadcast(n.input(1).wholes()) },
}

func constant(n *node) *tensor {
	if t := n.setting("value").Tensor; t != nil {
		return n.stored(*t)
	}
	for name, kind := range map[string]onnx.Type{"value_float": onnx.Float, "value_int": onnx.Int64} {
		if _, ok := n.Settings[name]; ok {
			return n.scalar(n.number(name, 0)).as(kind)
		}
		if list, ok := n.Settings[name+"s"]; ok {
			return n.constant(kind, n.setting(name+"s").Numbers, len(list.Numbers))
		}
	}
	panic(refusal("its kind of value is not supported"))
}

func constantOfShape(n *node) *tensor {
	value := n.scalar(0)
	if t := n.setting("value").Tensor; t != nil {
		value = n.stored(*t)
	}
	return value.reshape().broadcast(n.input(0).wholes())
}

// clamp counts a negative place from the end, and keeps it within bounds.
func clamp(place, length, least, most int) int {
	if place < 0 {
		place += length
	}
	return max(least, min(place, most))
}

func shapeOf(n *node) *tensor {
	shape := n.input(0).shape
	first, end := clamp(n.whole("start", 0), len(shape), 0, len(shape)), clamp(n.whole("end", len(shape)), len(shape), 0, len(shape))
	return n.generate(onnx.Int64, []int{max(end-first, 0)}, func(i int) float64 { return float64(shape[first+i]) })
}

func arithmeticRange(n *node) *tensor {
	first, end, step := n.input(0).only(), n.input(1).only(), n.input(2).only()
	return n.generate(n.input(0).kind, []int{max(wholeOf(math.Ceil((end-first)/step)), 0)}, func(i int) float64 { return first + float64(i)*step })
}

func reshape(n *node) *tensor {
	x, shape, keepsZeros := n.input(0), n.input(1).wholes(), n.flag("allowzero")
	for axis, length := range shape {
		if length == 0 && !keepsZeros {
			shape[axis] = x.length(axis)
		}
	}
	return x.reshape(shape...)
}

// flatten makes a matrix of the axes before one, and of the rest.
func (t *tensor) flatten(axis int) *tensor {
	if axis != t.rank() {
		axis = axisOf(axis, t.rank())
	}
	return t.reshape(sizeOf(t.shape[:axis]), sizeOf(t.shape[axis:]))
}

func flatten(n *node) *tensor { return n.input(0).flatten(n.whole("axis", 1)) }

// marks says which of so many axes are listed.
func marks(axes []int, rank int) []bool {
	marked := make([]bool, rank)
	for _, axis := range axes {
		marked[axisOf(axis, rank)] = true
	}
	return marked
}

func squeeze(n *node) *tensor {
	x, axes := n.input(0), n.list("axes", 1)
	var shape []int
	for axis, isListed := range marks(axes, x.rank()) {
		if !isListed && (len(axes) > 0 || x.shape[axis] != 1) {
			shape = append(shape, x.shape[axis])
		}
	}
	return x.reshape(shape...)
}

func unsqueeze(n *node) *tensor {
	x, axes := n.input(0), n.list("axes", 1)
	shape := slices.Clone(x.shape)
	n.spend(slices.Repeat([]int{1}, len(axes))...)
	for axis, isNew := range marks(axes, x.rank()+len(axes)) {
		if isNew {
			shape = slices.Insert(shape, min(axis, len(shape)), 1)
		}
	}
	return x.reshape(shape...)
}

func transpose(n *node) *tensor {
	axes := n.list("perm", onlyAttribute)
	if axes == nil {
		axes = ir.Range(0, n.input(0).rank())
		slices.Reverse(axes)
	}
	return n.input(0).transpose(axes...)
}

func concat(n *node) *tensor {
	parts := n.all()
	joined := join(n.whole("axis", 0), parts...)
	n.noteBothSigmoids(joined, parts)
	return joined
}

func split(n *node) (parts []*tensor) {
	x, axis, lengths := n.input(0), n.whole("axis", 0), n.list("split", 1)
	if count, left := n.whole("num_outputs", len(n.Outputs)), x.length(axis); lengths == nil {
		for range n.Outputs {
			lengths = append(lengths, min((x.length(axis)+count-1)/count, left))
			left -= lengths[len(lengths)-1]
		}
	}
	first := 0
	for _, length := range lengths {
		n.step()
		parts, first = append(parts, x.slice(axis, first, length)), first+length
	}
	return parts
}

func slice(n *node) *tensor {
	x, starts, ends, axes, steps := n.input(0), n.list("starts", 1), n.list("ends", 2), n.list("axes", 3), n.list("steps", 4)
	if axes == nil {
		axes = ir.Range(0, len(starts))
	}
	if steps == nil {
		steps = slices.Repeat([]int{1}, len(starts))
	}
	require(len(ends) == len(starts) && len(axes) == len(starts) && len(steps) == len(starts) && !slices.Contains(steps, 0), "its lists differ in length, or a step is 0")
	offsets := x.offsets()
	for k, step := range steps {
		axis := axisOf(axes[k], x.rank())
		length := x.shape[axis]
		first, end := clamp(starts[k], length, 0, length), clamp(ends[k], length, 0, length)
		if step < 0 {
			first, end = min(first, length-1), clamp(ends[k], length, -1, length-1)
		}
		count := max(int(math.Ceil(float64(end-first)/float64(step))), 0)
		offsets[axis] = x.offsetsAlong(axis, count, func(i int) int { return first + i*step })
	}
	return x.arrange(offsets)
}

func gather(n *node) *tensor {
	x, indices := n.input(0), n.input(1)
	axis := axisOf(n.whole("axis", 0), x.rank())
	shape := slices.Concat(x.shape[:axis], indices.shape, x.shape[axis+1:])
	if n.isLabel(indices) && x.rank() == 1 {
		return n.relabel(x, indices)
	}
	if indices.PerRow {
		require(!x.PerRow && axis == 0 && x.Size > 0, "indices from the data are supported only into the first axis of a stored table")
		return x.like(ir.Lookup(indices.Value, x.Value, x.Size/x.shape[0]), shape...)
	}
	places := indices.wholes()
	return x.along(axis, len(places), func(i int) int {
		require(places[i] >= -x.shape[axis] && places[i] < x.shape[axis], "the index %d is outside an axis of %d", places[i], x.shape[axis])
		return (places[i] + x.shape[axis]) % x.shape[axis]
	}).reshape(shape...)
}

func tile(n *node) *tensor {
	x, counts := n.input(0), n.input(1).wholes()
	require(len(counts) == x.rank(), "it has %d counts for %d axes", len(counts), x.rank())
	offsets := make([][]int, x.rank())
	for axis, length := range x.shape {
		offsets[axis] = x.offsetsAlong(axis, length*counts[axis], func(i int) int { return i % length })
	}
	return x.arrange(offsets)
}

// paddings give, for a place outside an axis of some length, the one that it repeats.
var paddings = map[string]func(at, length int) int{
	"constant": func(int, int) int { return ir.Nowhere },
	"edge":     func(at, length int) int { return max(0, min(at, length-1)) },
	"wrap":     func(at, length int) int { return (at%length + length) % length },
	"reflect": func(at, length int) int {
		period := max(2*length-2, 1)
		at = (at%period + period) % period
		return min(at, period-at)
	},
}

func pad(n *node) *tensor {
	x, pads, axes, outside := n.input(0), n.list("pads", 1), n.list("axes", 3), paddings[n.text("mode", "constant")]
	if axes == nil {
		axes = ir.Range(0, x.rank())
	}
	require(outside != nil && len(pads) == 2*len(axes), "its mode is unknown, or it has %d pads for %d axes", len(pads), len(axes))
	offsets := x.offsets()
	for k := range axes {
		axis := axisOf(axes[k], x.rank())
		before, after := pads[k], pads[len(axes)+k]
		first, kept := max(-before, 0), x.shape[axis]+min(before, 0)+min(after, 0) // A negative pad crops, before any other.
		offsets[axis] = x.offsetsAlong(axis, before+x.shape[axis]+after, func(i int) int {
			at := i - max(before, 0)
			if at < 0 || at >= kept {
				if at = outside(at, kept); at == ir.Nowhere {
					return at
				}
			}
			return first + at
		})
	}
	level := n.number("value", 0)
	if given := n.optional(2); given != nil {
		level = given.only()
	}
	if level == 0 {
		return x.arrange(offsets)
	}
	return choose(n.scalar(1).broadcast(x.shape).arrange(offsets), x.arrange(offsets), n.scalar(level)).as(x.kind)
}

func triangle(n *node) *tensor {
	x, diagonal, upper := n.input(0), 0, n.whole("upper", 1) != 0
	if given := n.optional(1); given != nil {
		diagonal = wholeOf(given.only())
	}
	lines, columns := x.length(-2), x.length(-1)
	kept := n.generate(onnx.Bool, []int{lines, columns}, func(i int) float64 {
		above := i%columns - i/columns - diagonal
		return ir.Indicator(above == 0 || upper == (above > 0))
	})
	return choose(kept, x, n.scalar(0)).as(x.kind)
}
