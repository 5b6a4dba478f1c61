package file

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/format/safetensors"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/shrink"
)

// The limits of format 1.
const (
	maxValues1 = 1 << 24 // that all layers take and give
	maxSide1   = 1 << 15 // of a kernel
)

// layer1 is a layer of format 1. A convolution has an odd kernel that is centred on each
// pixel, and pools in windows that do not overlap.
type layer1 struct {
	Kind            string  `json:"kind"`
	Inputs          int     `json:"inputs"`
	Units           int     `json:"units"`
	Activation      string  `json:"activation"`
	Image           ir.Pair `json:"image"`
	Kernel          ir.Pair `json:"kernel"`
	Pool            ir.Pair `json:"pool"`
	Pooling         string  `json:"pooling"`
	OriginalUnits   int     `json:"original_units"`
	OriginalWeights int     `json:"original_weights"`
}

func (l layer1) check() error {
	if _, known := shrink.Activations[l.Activation]; !known && l.Activation != "" {
		return fmt.Errorf("the activation %q is unknown", l.Activation)
	}
	switch _, isPooling := shrink.Poolings[l.Pooling]; {
	case l.Kind == shrink.Dense && (l.Image != ir.Pair{} || l.Kernel != ir.Pair{} || l.Pool != ir.Pair{} || l.Pooling != ""):
		return errors.New("a dense layer has no image, kernel or pooling")
	case l.Kind == shrink.Dense:
	case l.Kind != shrink.Convolution:
		return fmt.Errorf("the kind %q is unknown", l.Kind)
	case !isPooling:
		return fmt.Errorf("the pooling %q is unknown", l.Pooling)
	default:
		for axis, side := range l.Kernel {
			if pool := l.Pool[axis]; side < 1 || side%2 == 0 || side > maxSide1 || pool < 1 || pool > min(2, l.Image[axis]) {
				return fmt.Errorf("the kernel %v and the pool %v do not suit the image %v", l.Kernel, l.Pool, l.Image)
			}
		}
	}
	pixels := max(1, float64(l.Image[0])*float64(l.Image[1]))
	if min(l.Inputs, l.Units) < 0 || float64(max(l.Inputs, l.Units, 1))*pixels > maxValues1 || size([]int{l.Inputs + 1, l.Units, l.window().Taps(), 2}) < 0 {
		return fmt.Errorf("it has %d inputs and %d units of %g pixels, and the limit is %d values", l.Inputs, l.Units, pixels, maxValues1)
	}
	if l.OriginalUnits < l.Units {
		return errors.New("it is larger than it was before shrinking")
	}
	return nil
}

func (l layer1) window() ir.Window {
	w := ir.Pointwise(l.Inputs, 1)
	if l.Kind == shrink.Convolution {
		w.Image, w.Out, w.Kernel, w.Pad = l.Image, l.Image, l.Kernel, ir.Pair{l.Kernel[0] / 2, l.Kernel[1] / 2}
	}
	return w
}

// apply reads layer i's tensors, and applies it to what the layer before has given.
func (l layer1) apply(f *safetensors.File, i int, h *ir.Value) (*ir.Value, error) {
	w, shape := l.window(), []int{l.Units, l.Inputs}
	if takes := w.Channels * w.Pixels(); takes != h.Size {
		return nil, fmt.Errorf("it takes %d values, but is given %d", takes, h.Size)
	}
	if l.Kind == shrink.Convolution {
		if shape = append(shape, l.Kernel[:]...); i > 0 && h.Window.Out != l.Image {
			return nil, fmt.Errorf("it does not get an image of the size %v", l.Image)
		}
	}
	weights, weightsErr := getArray1(f, fmt.Sprintf("layers.%d.weight", i), shape...)
	biases, biasesErr := f.Floats(fmt.Sprintf("layers.%d.bias", i))
	if err := cmp.Or(weightsErr, biasesErr); err != nil {
		return nil, err
	}
	if len(biases) != l.Units || !ir.Finite(biases...) || !ir.Finite(weights.Values...) {
		return nil, fmt.Errorf("it needs %d finite biases, and finite weights", l.Units)
	}
	h = ir.Apply(&ir.Layer{Weights: weightsOf(weights, w), Biases: biases, Origin: i + 1}, h, w)
	if l.Activation != "" {
		h = ir.Unary(shrink.Activations[l.Activation], h)
	}
	if l.Kind == shrink.Dense {
		return h, nil
	}
	pooled := ir.Pair{l.Image[0] / l.Pool[0], l.Image[1] / l.Pool[1]}
	return ir.Pool(shrink.Poolings[l.Pooling], h, ir.Window{Channels: l.Units, Image: l.Image, Out: pooled, Kernel: l.Pool, Stride: l.Pool, Dilation: ir.Pair{1, 1}}), nil
}

func (c *Contents) migrateNet(f *safetensors.File, layers []layer1, width int) error {
	if len(layers) == 0 {
		return errors.New("the net has no layers")
	}
	values := 0
	for i, l := range layers {
		if err := l.check(); err != nil {
			return fmt.Errorf("layer %d: %w", i, err)
		}
		values += l.Inputs * l.window().Pixels()
	}
	last := layers[len(layers)-1]
	switch values += last.Units; {
	case last.Kind != shrink.Dense:
		return errors.New("the last layer must be a dense one")
	case values > maxValues1:
		return fmt.Errorf("a row takes %d values, and the limit is %d", values, maxValues1)
	}
	features, err := f.Indices("inputs.feature", width)
	if err != nil {
		return err
	}
	centers, scales, inputsErr := getScaling1(f, "inputs", len(features))
	c.Centers, c.Scales, err = getScaling1(f, "outputs", last.Units)
	if err = cmp.Or(inputsErr, err); err != nil {
		return err
	}
	for i, feature := range features {
		c.Inputs = append(c.Inputs, Input{feature, centers[i], scales[i]})
	}
	g, outline := &ir.Graph{Input: ir.Variable(len(features), true)}, shrink.Outline{Sequential: true}
	if g.Output = g.Input; layers[0].Kind == shrink.Convolution { // Feature j is pixel j.
		if takes := layers[0].Inputs * layers[0].window().Pixels(); takes != width {
			return fmt.Errorf("layer 0 takes %d values, but is given %d", takes, width)
		}
		pixels := slices.Repeat([]int{ir.Nowhere}, width)
		for i, feature := range features {
			pixels[feature] = i
		}
		g.Output = ir.Gather(g.Input, pixels)
	}
	for i, l := range layers {
		if g.Output, err = l.apply(f, i, g.Output); err != nil {
			return fmt.Errorf("layer %d: %w", i, err)
		}
		outline.Weights += l.OriginalWeights
		outline.Layers = append(outline.Layers, shrink.LayerOutline{
			Kind: l.Kind, Units: l.OriginalUnits, Weights: l.OriginalWeights, Image: l.Image, Kernel: l.Kernel, Activation: l.Activation, Pooling: l.Pooling,
		})
	}
	for _, v := range ir.Order(g.Output) { // The format has no count, and its only free parameters are biases.
		if v.Layer != nil {
			c.Certificate.Free += len(NewSparse(v.Layer.Biases).Values)
		}
	}
	cost := ir.CostOf(g)
	if err := cmp.Or(c.checkScaling(), checkMemory(cost.Values)); err != nil {
		return err
	}
	if cost.MultiplyAdds > ir.MaxMultiplyAdds {
		return fmt.Errorf("a row takes %.3g multiply-adds, and the limit is %d", cost.MultiplyAdds, int64(ir.MaxMultiplyAdds))
	}
	return c.SetGraph(g, outline, c.Inputs)
}
