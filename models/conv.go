package models

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/limit"
)

// Image is the shape of a row: channel after channel, and each line after line.
type Image struct {
	Channels, Height, Width int
}

// Pooling is how a layer of [ConvNet] reduces each 2×2 square to one pixel.
type Pooling string

// The poolings.
const (
	AveragePooling Pooling = "average"
	MaxPooling     Pooling = "max"
)

// ConvNetOptions are the options of [ConvNet].
type ConvNetOptions struct {
	Activation Activation // the default is Tanh
	Pooling    Pooling    // the default is AveragePooling, which has no kinks to stall on
	Kernel     int        // the side of a filter, which is odd; the default is 3
}

// ConvNet returns a convolutional net with the given number of filters in each layer.
// A layer convolves with zero padding, adds a bias, applies the activation, and pools
// 2×2 squares, dropping an odd last line or column. An axis that is 1 long is left as it
// is, so an image of height 1 gives a net on signals. A dense layer gives the outputs.
//
// Layer n, counted from 1, has the parameters "wn" and "bn". A convolution's weights are
// filters × channels × height × width.
func ConvNet(image Image, filters []int, outputs int, options ConvNetOptions) (*graph.Model, error) {
	activate, err := options.Activation.op()
	if err != nil {
		return nil, err
	}
	pool, side := G.AveragePool2D, cmp.Or(options.Kernel, 3)
	switch {
	case options.Pooling == MaxPooling:
		pool = G.MaxPool2D
	case options.Pooling != AveragePooling && options.Pooling != "":
		return nil, fmt.Errorf("unknown pooling %q: choose %s or %s", string(options.Pooling), AveragePooling, MaxPooling)
	}
	switch pixels := float64(image.Channels) * float64(image.Height) * float64(image.Width); {
	case min(image.Channels, image.Height, image.Width) < 1 || pixels > math.MaxInt32:
		return nil, fmt.Errorf("the image is %+v: each side must be at least 1, and the whole at most %d numbers", image, math.MaxInt32)
	case len(filters) == 0 || slices.Min(filters) < 1 || outputs < 1:
		return nil, fmt.Errorf("there are %v filters and %d outputs: a net needs at least one layer, and one of each", filters, outputs)
	case side < 1 || side%2 == 0:
		return nil, fmt.Errorf("the kernel's side is %d, and must be odd and positive", side)
	}
	return graph.New(image.Channels*image.Height*image.Width, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		h := G.Must(G.Reshape(u, tensor.Shape{b.Rows(), image.Channels, image.Height, image.Width}))
		for i, count := range filters {
			channels, height, width := h.Shape()[1], h.Shape()[2], h.Shape()[3]
			kernel, square := tensor.Shape{reach(side, height), reach(side, width)}, tensor.Shape{reach(2, height), reach(2, width)}
			w, bias := b.Weight(fmt.Sprint("w", i+1), count, channels, kernel[0], kernel[1]), b.Bias(fmt.Sprint("b", i+1), 1, count, 1, 1)
			h = G.Must(G.Conv2d(h, w, kernel, []int{kernel[0] / 2, kernel[1] / 2}, []int{1, 1}, nil))
			h = G.Must(activate(G.Must(G.BroadcastAdd(h, bias, nil, []byte{0, 2, 3}))))
			// Gorgonia's pooling takes its memory as soon as it is declared.
			values := float64(count) * float64(height) * float64(width)
			if err := limit.CheckMemory(fmt.Sprintf("a layer of %.3g values for each row", values), 16*values); err != nil {
				return nil, err
			}
			h = G.Must(pool(h, square, []int{0, 0}, square))
		}
		h = G.Must(G.Reshape(h, tensor.Shape{b.Rows(), h.Shape().TotalSize() / b.Rows()}))
		return dense(b, len(filters)+1, h, outputs, true), nil
	})
}

// reach is the side of a window along an axis.
func reach(side, length int) int {
	if length == 1 {
		return 1
	}
	return side
}
