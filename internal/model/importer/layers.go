package importer

import (
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/model/ir"
)

var layerOps = map[string]func(*node) *tensor{
	"MatMul": func(n *node) *tensor { return n.input(0).matMul(n.input(1), false) },
	"Gemm":   gemm, "Conv": convolution, "MaxPool": maxPool, "AveragePool": averagePool,
}

// matMul is numpy's, with the last two axes of u swapped if it is transposed.
func (t *tensor) matMul(u *tensor, transposed bool) *tensor {
	require(t.rank() > 0 && u.rank() > 0 && t.Size > 0 && u.Size > 0, "it cannot multiply the shapes %v and %v", t.shape, u.shape)
	if t.rank() == 1 {
		result := t.reshape(1, -1).matMul(u, transposed)
		return result.reshape(slices.Delete(slices.Clone(result.shape), max(result.rank()-2, 0), max(result.rank()-1, 1))...)
	}
	if u.rank() == 1 {
		result := t.matMul(u.reshape(-1, 1), false)
		return result.reshape(result.shape[:result.rank()-1]...)
	}
	d, inner := ir.Dims{Batch: 1, M: t.length(-2), K: t.length(-1), N: u.length(-1), TransB: transposed}, u.length(-2)
	if transposed {
		d.N, inner = inner, d.N
	}
	require(inner == d.K, "it cannot multiply the shapes %v and %v", t.shape, u.shape)
	batch := broadcastShape(t.shape[:t.rank()-2], u.shape[:u.rank()-2])
	shape := slices.Concat(batch, []int{d.M, d.N})
	t.spend(shape...)
	if u.Size == d.K*d.N { // one matrix for all, as a layer has
		d.M *= sizeOf(batch)
	} else {
		d.Batch = sizeOf(batch)
		t, u = t.broadcast(slices.Concat(batch, []int{1, 1})), u.broadcast(slices.Concat(batch, []int{1, 1}))
	}
	return t.like(ir.Product(t.Value, u.Value, d), shape...)
}

func gemm(n *node) *tensor {
	a, b := n.input(0), n.input(1)
	require(b.rank() == 2, "its second input has the shape %v, and is no matrix", b.shape)
	if n.flag("transA") {
		a = a.transpose(append(ir.Range(0, max(a.rank()-2, 0)), a.rank()-1, a.rank()-2)...)
	}
	y, beta := a.matMul(b, n.flag("transB")).affine(n.number("alpha", 1), 0), n.number("beta", 1)
	if c := n.optional(2); c != nil {
		y = y.plus(c.affine(beta, 0))
	}
	return y
}

// window reads the attributes of a convolution or a pool over x. A signal is an image of one line. It also
// returns the padding after the image, and the shape of a channel of the result.
func (n *node) window(x *tensor, kernel []int) (w ir.Window, after ir.Pair, out []int) {
	axes := x.rank() - 2
	require(axes == 1 || axes == 2, "it has %d spatial axes, and only signals and images are supported", axes)
	require(len(kernel) == axes && x.Size > 0, "the kernel %v does not suit the shape %v", kernel, x.shape)
	strides, dilations, pads := n.listOr("strides", axes, 1), n.listOr("dilations", axes, 1), n.listOr("pads", 2*axes, 0)
	require(slices.Min(slices.Concat(kernel, strides, dilations)) > 0 && slices.Min(pads) >= 0, "its window has a length that is not positive")
	w = ir.Pointwise(x.shape[1], 1)
	padding, roundsUp := n.text("auto_pad", "NOTSET"), n.flag("ceil_mode")
	for k := range axes {
		length, reach, stride, before, behind := x.shape[2+k], (kernel[k]-1)*dilations[k]+1, strides[k], pads[k], pads[axes+k]
		if strings.HasPrefix(padding, "SAME") {
			total := max((length-1)/stride*stride+reach-length, 0)
			if before, behind = total/2, total-total/2; padding == "SAME_LOWER" {
				before, behind = behind, before
			}
		}
		room := before + length + behind - reach
		require(room >= 0 || roundsUp && room > -stride, "the kernel %v is larger than the image %v", kernel, x.shape[2:])
		places := (room + stride) / stride
		if roundsUp && room%stride != 0 && places*stride < before+length {
			places++
		}
		axis := 2 - axes + k
		w.Image[axis], w.Out[axis], w.Kernel[axis], w.Pad[axis], w.Stride[axis], w.Dilation[axis] = length, places, kernel[k], before, stride, dilations[k]
		after[axis], out = behind, append(out, places)
	}
	n.spend(w.Out[0], w.Out[1], w.Kernel[0], w.Kernel[1])
	return w, after, out
}

func convolution(n *node) *tensor {
	x, filters := n.input(0), n.input(1)
	require(filters.rank() == x.rank() && x.rank() > 2 && filters.Size > 0 && !filters.PerRow, "it needs stored filters that suit the shape %v", x.shape)
	n.setting("kernel_shape") // which the filters' shape repeats
	w, _, out := n.window(x, filters.shape[2:])
	filters = ungroup(filters, n.whole("group", 1), w.Channels)
	images := make([]*tensor, x.shape[0])
	for i := range images {
		n.step()
		images[i] = x.like(ir.Convolution(x.entry(i).Value, filters.Value, w), append([]int{filters.shape[0]}, out...)...)
	}
	y := stack(images)
	if biases := n.optional(2); biases != nil {
		y = y.plus(biases.byChannel(y))
	}
	return y
}

// ungroup gives each filter all channels, with zeros for those of other groups. Training keeps a net's zeros.
func ungroup(filters *tensor, groups, channels int) *tensor {
	count, own := filters.shape[0], filters.shape[1]
	require(groups > 0 && own*groups == channels && count%groups == 0, "the filters %v in %d groups do not suit %d channels", filters.shape, groups, channels)
	if groups == 1 {
		return filters
	}
	wide := filters.reshape(count*own, -1).along(0, count*channels, func(i int) int {
		if filter, channel := i/channels, i%channels; channel/own == filter/(count/groups) {
			return filter*own + channel%own
		}
		return ir.Nowhere
	})
	return wide.namedAfter(filters).reshape(slices.Concat([]int{count, channels}, filters.shape[2:])...)
}

func (n *node) pool(f ir.Function) (y *tensor, w ir.Window, after ir.Pair) {
	x := n.input(0)
	w, after, out := n.window(x, n.list("kernel_shape", onlyAttribute))
	require(w.Dilation == ir.Pair{1, 1} && w.Overlaps(), "a window that is dilated, or lies wholly in the padding, is not supported")
	w.Channels *= x.shape[0]
	return x.like(ir.Pool(f, x.Value, w), slices.Concat(x.shape[:2], out)...), w, after
}

func maxPool(n *node) *tensor {
	y, _, _ := n.pool(ir.Max)
	return y
}

// averagePool corrects the mean over all taps where some of them do not count.
func averagePool(n *node) *tensor {
	y, w, after := n.pool(ir.Add)
	before := w.Pad
	if !n.flag("count_include_pad") {
		before, after = ir.Pair{}, ir.Pair{}
	}
	counted := func(axis, place int) int {
		return min(w.Along(axis, place, w.Kernel[axis]), w.Image[axis]+after[axis]) - max(w.Along(axis, place, 0), -before[axis])
	}
	return y.times(n.generate(y.kind, y.shape[2:], func(place int) float64 {
		return float64(w.Taps()) / float64(counted(0, place/w.Out[1])*counted(1, place%w.Out[1]))
	}))
}
