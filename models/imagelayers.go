package models

import (
	"cmp"
	"fmt"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/internal/limit"
)

const imageAxes = "channels × height × width"

// ConvOptions are the options of [Layers.Conv].
type ConvOptions struct {
	Kernel int // the side of a filter; the default is 3
	Stride int // the default is 1
	Pad    int // zeros on each side
}

// Conv convolves images of channels × height × width, and adds a bias for each filter. The weights are
// filters × channels × height × width. An axis that is 1 long is left as it is, so a signal is an image of height 1.
func (l Layers) Conv(name string, x *G.Node, filters int, options ConvOptions) *G.Node {
	return l.convolve(name, name+".weight", name+".bias", x, filters, options)
}

func (l Layers) convolve(layer, weight, bias string, x *G.Node, filters int, o ConvOptions) *G.Node {
	image, side, stride := l.shapeOf(layer, x, imageAxes, 3), cmp.Or(o.Kernel, 3), cmp.Or(o.Stride, 1)
	require(side > 0 && stride > 0 && o.Pad >= 0, layer, "the kernel and the stride must be positive, and the padding not negative: %+v", o)
	kernel, pad := reach(side, image), reach(o.Pad+1, image)
	pad[0], pad[1] = pad[0]-1, pad[1]-1
	require(kernel[0] <= image[1]+2*pad[0] && kernel[1] <= image[2]+2*pad[1], layer, "a kernel of side %d does not fit an image of %d×%d", side, image[1], image[2])
	w, b := l.builder.Weight(weight, filters, image[0], kernel[0], kernel[1]), l.builder.Bias(bias, 1, filters, 1, 1)
	return G.Must(G.BroadcastAdd(G.Must(G.Conv2d(x, w, kernel, pad, reach(stride, image), nil)), b, nil, []byte{0, 2, 3}))
}

// Pool reduces each square of a side to one pixel, and drops the lines and columns that are left over.
func (l Layers) Pool(x *G.Node, kind Pooling, side int) *G.Node {
	image := l.shapeOf("Pool", x, imageAxes, 3)
	pool, err := kind.op()
	require(err == nil, "Pool", "%v", err)
	square := reach(side, image)
	require(side > 0 && square[0] <= image[1] && square[1] <= image[2], "Pool", "a square of side %d does not fit an image of %d×%d", side, image[1], image[2])
	// Gorgonia's pooling takes its memory as soon as it is declared.
	values := float64(image[0]) * float64(image[1]) * float64(image[2])
	if err := limit.CheckMemory(fmt.Sprintf("a layer of %.3g values for each row", values), 16*values); err != nil {
		panic(err)
	}
	return G.Must(pool(x, square, []int{0, 0}, square))
}

func (p Pooling) op() (func(x *G.Node, kernel tensor.Shape, pad, stride []int) (*G.Node, error), error) {
	switch p {
	case AveragePooling, "":
		return G.AveragePool2D, nil
	case MaxPooling:
		return G.MaxPool2D, nil
	}
	return nil, fmt.Errorf("unknown pooling %q: choose %s or %s", string(p), AveragePooling, MaxPooling)
}

// reach is the height and width of a square on an image. It is 1 along an axis that is 1 long.
func reach(side int, image []int) tensor.Shape {
	square := tensor.Shape{side, side}
	for axis, length := range image[1:] {
		if length == 1 {
			square[axis] = 1
		}
	}
	return square
}
