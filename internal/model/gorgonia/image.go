package gorgonia

import (
	"errors"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
)

func pairField(n *G.Node, down, across string) ir.Pair {
	return ir.Pair{intField(n, down), intField(n, across)}
}

// imageShape returns the shape of one row's images × channels × height × width.
func (l *lowering) imageShape(t term) ([]int, error) {
	if len(t.shape) != 4 {
		return nil, errors.New("its operand must have four axes: rows, channels, height and width")
	}
	if l.hasRowsOn(t, 1, 2, 3) {
		return nil, mixesRows("it slides along the rows", "put the rows on the first axis")
	}
	return l.own(t), nil
}

// im2col lays out the patch under each position of a window. A convolution multiplies that by its filters.
func (l *lowering) im2col(n *G.Node, args []term) (term, error) {
	t, to := args[0], n.Shape()
	from, err := l.imageShape(t)
	if err != nil {
		return t, err
	}
	w := ir.Window{
		Channels: from[1], Image: ir.Pair(from[2:]), Out: ir.Pair(to[1:]), Kernel: pairField(n, "h", "w"),
		Pad: pairField(n, "padH", "padW"), Stride: pairField(n, "strideH", "strideW"), Dilation: pairField(n, "dilationH", "dilationW"),
	}
	result := l.like(t, ir.Patches(t.value, w), []int{from[0], to[1], to[2], to[3]})
	if from[0] == 1 {
		result.patches = &patches{t.value, w}
	}
	return result, nil
}

// patches is an image, and the window that it was laid out by.
type patches struct {
	image  *ir.Value
	window ir.Window
}

// convolve returns the product of the patches as a convolution, or nil if it is not the one that Conv2d builds.
func (p *patches) convolve(filters *ir.Value, d ir.Dims) *ir.Value {
	if p == nil || !p.image.PerRow || filters.PerRow || d != (ir.Dims{Batch: 1, M: p.window.Places(), K: d.K, N: d.N, TransB: true}) {
		return nil
	}
	return ir.Transpose(ir.Convolution(p.image, filters, p.window), d.N, d.M)
}

func (l *lowering) maxPool(n *G.Node, args []term) (term, error) { return l.pool(ir.Max, n, args[0]) }

// averagePool divides by the window's area, padding included. Gorgonia divides by the image's width.
func (l *lowering) averagePool(n *G.Node, args []term) (term, error) {
	return l.pool(ir.Add, n, args[0])
}

func (l *lowering) pool(f ir.Function, n *G.Node, t term) (term, error) {
	from, err := l.imageShape(t)
	if err != nil {
		return t, err
	}
	w := ir.Window{
		Channels: from[0] * from[1], Image: ir.Pair(from[2:]), Out: ir.Pair(n.Shape()[2:]), Kernel: pairField(n, "h", "w"),
		Pad: pairField(n, "padNorth", "padWest"), Stride: pairField(n, "strideH", "strideW"), Dilation: ir.Pair{1, 1},
	}
	switch {
	case w.Pad != pairField(n, "padSouth", "padEast"):
		return t, errors.New("its padding differs between opposite sides, which Gorgonia swaps: pad both alike, and Slice the result")
	case f == ir.Max && !w.Overlaps():
		return t, errors.New("a window lies wholly in the padding: pad by less than the kernel")
	}
	return l.like(t, ir.Pool(f, t.value, w), slices.Concat(from[:2], w.Out[:])), nil
}

func (l *lowering) globalAveragePool(_ *G.Node, args []term) (term, error) {
	return l.reduce(args[0], []int{2, 3}, pools.mean)
}

func (l *lowering) upsample(n *G.Node, args []term) (term, error) {
	t, scale := args[0], intField(n, "stride")+1
	from, err := l.imageShape(t)
	if err != nil {
		return t, err
	}
	to := []int{from[0], from[1], from[2] * scale, from[3] * scale}
	index := indexBy(to, func(at []int) int { return flat(from, at[0], at[1], at[2]/scale, at[3]/scale) })
	return l.like(t, ir.Gather(t.value, index), to), nil
}
