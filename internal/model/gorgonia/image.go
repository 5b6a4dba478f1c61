package gorgonia

import (
	"errors"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// window is a kernel that slides over the height and width of an image.
type window struct {
	kernel, pad, stride, dilation [2]int
}

func pairField(n *G.Node, down, across string) [2]int {
	return [2]int{intField(n, down), intField(n, across)}
}

// source returns where entry (i, j) of the window at (y, x) lies in an image of the given shape.
func (w window) source(shape []int, image, channel, y, x, i, j int) int {
	return flat(shape, image, channel, y*w.stride[0]-w.pad[0]+i*w.dilation[0], x*w.stride[1]-w.pad[1]+j*w.dilation[1])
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
	w := window{pairField(n, "h", "w"), pairField(n, "padH", "padW"), pairField(n, "strideH", "strideW"), pairField(n, "dilationH", "dilationW")}
	index := indexBy([]int{from[0], to[1], to[2], from[1], w.kernel[0], w.kernel[1]}, func(at []int) int {
		return w.source(from, at[0], at[3], at[1], at[2], at[4], at[5])
	})
	return l.like(t, ir.Gather(t.value, index), []int{from[0], to[1], to[2], to[3]}), nil
}

// poolWindows returns the shape of one row's result, and for each entry of the window, its source for every result.
func (l *lowering) poolWindows(n *G.Node, t term) (to, index []int, err error) {
	from, err := l.imageShape(t)
	if err != nil {
		return nil, nil, err
	}
	w := window{pairField(n, "h", "w"), pairField(n, "padNorth", "padWest"), pairField(n, "strideH", "strideW"), [2]int{1, 1}}
	if w.pad != pairField(n, "padSouth", "padEast") {
		return nil, nil, errors.New("its padding differs between opposite sides, which Gorgonia swaps: pad both alike, and Slice the result")
	}
	to = slices.Concat(from[:2], n.Shape()[2:])
	return to, indexBy(slices.Concat(w.kernel[:], to), func(at []int) int {
		return w.source(from, at[2], at[3], at[4], at[5], at[0], at[1])
	}), nil
}

func (l *lowering) maxPool(n *G.Node, args []term) (term, error) {
	t := args[0]
	to, index, err := l.poolWindows(n, t)
	if err != nil {
		return t, err
	}
	// Padding must never win, so a pixel of the same window stands in for it.
	inside := slices.Repeat([]int{ir.Nowhere}, product(to))
	for i, source := range index {
		inside[i%len(inside)] = max(inside[i%len(inside)], source)
	}
	if slices.Contains(inside, ir.Nowhere) {
		return t, errors.New("a window lies wholly in the padding: pad by less than the kernel")
	}
	for i, source := range index {
		if source == ir.Nowhere {
			index[i] = inside[i%len(inside)]
		}
	}
	return l.like(t, largest(ir.Gather(t.value, index), len(inside)), to), nil
}

// averagePool divides by the window's area, padding included. Gorgonia divides by the image's width.
func (l *lowering) averagePool(n *G.Node, args []term) (term, error) {
	t := args[0]
	to, index, err := l.poolWindows(n, t)
	if err != nil {
		return t, err
	}
	count := product(to)
	windows := pools{count, indexBy([]int{len(index) / count, count}, func(at []int) int { return at[1] })}
	return l.like(t, windows.mean(ir.Gather(t.value, index)), to), nil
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
