package models

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/graph"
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
	_, unknownActivation := options.Activation.op()
	_, unknownPooling := options.Pooling.op()
	if err := cmp.Or(unknownActivation, unknownPooling); err != nil {
		return nil, err
	}
	side := cmp.Or(options.Kernel, 3)
	switch pixels := float64(image.Channels) * float64(image.Height) * float64(image.Width); {
	case min(image.Channels, image.Height, image.Width) < 1 || pixels > math.MaxInt32:
		return nil, fmt.Errorf("the image is %+v: each side must be at least 1, and the whole at most %d numbers", image, math.MaxInt32)
	case len(filters) == 0 || slices.Min(filters) < 1 || outputs < 1:
		return nil, fmt.Errorf("there are %v filters and %d outputs: a net needs at least one layer, and one of each", filters, outputs)
	case side < 1 || side%2 == 0:
		return nil, fmt.Errorf("the kernel's side is %d, and must be odd and positive", side)
	}
	return graph.New(image.Channels*image.Height*image.Width, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		l := NewLayers(b)
		h := l.Reshape(u, image.Channels, image.Height, image.Width)
		for i, count := range filters {
			h = l.convolve(fmt.Sprint("layer ", i+1), fmt.Sprint("w", i+1), fmt.Sprint("b", i+1), h, count, ConvOptions{Kernel: side, Pad: side / 2})
			h = l.Pool(l.Activate(h, options.Activation), options.Pooling, 2)
		}
		return dense(b, len(filters)+1, l.Flatten(h), outputs, true), nil
	})
}
