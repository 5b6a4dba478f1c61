package importer

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/signature"
)

// reduce takes the mean, with ir.Add, or the maximum over some axes, which it leaves 1 long. It pools over them.
func (t *tensor) reduce(f ir.Function, axes []int) *tensor {
	require(t.Size > 0, "an empty tensor cannot be reduced")
	var kept, reduced []int
	shape, image := slices.Clone(t.shape), ir.Pair{1, 1}
	for axis, isReduced := range marks(axes, t.rank()) {
		if !isReduced {
			kept = append(kept, axis)
			continue
		}
		reduced, image, shape[axis] = append(reduced, axis), ir.Pair{image[0] * image[1], shape[axis]}, 1
	}
	if sizeOf(shape) == t.Size {
		return t
	}
	one := ir.Pair{1, 1}
	w := ir.Window{Channels: sizeOf(shape), Image: image, Out: one, Kernel: image, Stride: one, Dilation: one}
	return t.like(ir.Pool(f, t.transpose(append(kept, reduced...)...).Value, w), shape...)
}

func (t *tensor) mean(axes []int) *tensor { return t.reduce(ir.Add, axes) }

func (t *tensor) largest(axes []int) *tensor { return t.reduce(ir.Max, axes) }

func (t *tensor) sum(axes []int) *tensor {
	mean := t.mean(axes)
	total := mean.affine(float64(t.Size/mean.Size), 0)
	if !t.kind.IsReal() {
		total = total.affine(1, 0.5).apply(ir.Floor)
	}
	return total
}

// product is for the arithmetic of shapes.
func (t *tensor) product(axes []int) *tensor {
	for _, axis := range axes {
		require(t.length(axis) > 0, "an empty tensor cannot be reduced")
		result := t.slice(axis, 0, 1)
		for i := 1; i < t.length(axis); i++ {
			t.step()
			result = result.times(t.slice(axis, i, 1))
		}
		t = result
	}
	return t
}

// from lists the axes from one on.
func (t *tensor) from(axis int) []int {
	axis = axisOf(axis, t.rank())
	return ir.Range(axis, t.rank()-axis)
}

func reduction(reduce func(t *tensor, axes []int) *tensor) func(*node) *tensor {
	return func(n *node) *tensor {
		x, axes := n.input(0), n.list("axes", 1)
		if idles := n.flag("noop_with_empty_axes"); len(axes) == 0 && !idles {
			axes = ir.Range(0, x.rank())
		}
		result := reduce(x, axes)
		if n.whole("keepdims", 1) != 0 {
			return result
		}
		var shape []int
		for axis, isReduced := range marks(axes, x.rank()) {
			if !isReduced {
				shape = append(shape, x.shape[axis])
			}
		}
		return result.reshape(shape...)
	}
}

var reducingOps = map[string]func(*node) *tensor{
	"ReduceMean": reduction((*tensor).mean), "ReduceSum": reduction((*tensor).sum), "ReduceMax": reduction((*tensor).largest),
	"ReduceProd":      reduction((*tensor).product),
	"ReduceMin":       reduction(func(t *tensor, axes []int) *tensor { return t.neg().largest(axes).neg() }),
	"ReduceSumSquare": reduction(func(t *tensor, axes []int) *tensor { return t.apply(ir.Square).sum(axes) }),
	"ReduceL2":        reduction(func(t *tensor, axes []int) *tensor { return t.apply(ir.Square).sum(axes).apply(ir.Sqrt) }),

	"GlobalAveragePool": func(n *node) *tensor { return n.input(0).mean(n.input(0).from(2)) },
	"GlobalMaxPool":     func(n *node) *tensor { return n.input(0).largest(n.input(0).from(2)) },

	"Softmax":    overClasses(signature.Softmax, (*tensor).softmax),
	"LogSoftmax": overClasses(signature.LogSoftmax, (*tensor).logSoftmax),

	"BatchNormalization": batchNorm, "InstanceNormalization": instanceNorm, "GroupNormalization": groupNorm,
	"RMSNormalization": func(n *node) *tensor {
		x := n.input(0)
		return x.times(n.inverseDeviation(x.apply(ir.Square).mean(x.from(n.whole("axis", -1))))).times(n.input(1))
	},
}

// belowLargest keeps an exponential from overflowing. A softmax does not move with what is subtracted.
func (t *tensor) belowLargest(axes []int) *tensor {
	return t.with(ir.Sub, t.largest(axes).apply(ir.Hold))
}

func (t *tensor) softmax(axes []int) *tensor {
	powers := t.belowLargest(axes).apply(ir.Exp)
	return powers.times(powers.sum(axes).apply(ir.Inverse))
}

func (t *tensor) logSoftmax(axes []int) *tensor {
	t = t.belowLargest(axes)
	return t.with(ir.Sub, t.apply(ir.Exp).sum(axes).apply(ir.Log))
}

func overClasses(kind signature.Head, lower func(t *tensor, axes []int) *tensor) func(*node) *tensor {
	return func(n *node) *tensor {
		const singleAxisFrom = 13
		x := n.input(0)
		axes := []int{n.whole("axis", -1)}
		if n.operatorSet < singleAxisFrom {
			axes = x.from(n.whole("axis", 1))
		}
		result := lower(x, axes)
		if x.spansRow(axes) {
			n.heads[result.Value] = head{kind: kind, of: x.Value}
		}
		return result
	}
}

func (n *node) inverseDeviation(variance *tensor) *tensor {
	return variance.affine(1, n.number("epsilon", 1e-5)).apply(ir.Sqrt).apply(ir.Inverse)
}

// standardize also returns the mean and the inverse of the deviation.
func (n *node) standardize(x *tensor, axes []int) []*tensor {
	mean := x.mean(axes)
	x = x.with(ir.Sub, mean)
	inverse := n.inverseDeviation(x.apply(ir.Square).mean(axes))
	return []*tensor{x.times(inverse), mean, inverse}
}

// byChannel shapes a vector so that it broadcasts along the second axis of x.
func (t *tensor) byChannel(x *tensor) *tensor {
	return t.reshape(append([]int{x.length(1)}, slices.Repeat([]int{1}, x.rank()-2)...)...)
}

func batchNorm(n *node) *tensor {
	require(!n.flag("training_mode") && len(n.Outputs) == 1, "it takes its statistics from the batch: export the net after eval()")
	x, scale := n.input(0), n.input(1).times(n.inverseDeviation(n.input(4)))
	return x.times(scale.byChannel(x)).plus(n.input(2).with(ir.Sub, n.input(3).times(scale)).byChannel(x))
}

func (n *node) normalizeGroups(groups int) *tensor {
	x := n.input(0)
	y := n.standardize(x.reshape(x.length(0), groups, -1), []int{2})[0].reshape(x.shape...)
	return y.times(n.input(1).byChannel(x)).plus(n.input(2).byChannel(x))
}

func instanceNorm(n *node) *tensor { return n.normalizeGroups(n.input(0).length(1)) }

func groupNorm(n *node) *tensor { return n.normalizeGroups(n.whole("num_groups", 0)) }

func layerNorm(n *node) []*tensor {
	results := n.standardize(n.input(0), n.input(0).from(n.whole("axis", -1)))
	results[0] = results[0].times(n.input(1)).plus(n.optional(2))
	return results
}
