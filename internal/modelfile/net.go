package modelfile

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/proxscore/proxscore/internal/format/safetensors"
	"github.com/proxscore/proxscore/internal/network"
)

const (
	inputs   = "inputs"
	outputs  = "outputs"
	features = inputs + ".feature"
)

func layerNames(i int) (weight, bias string) {
	return fmt.Sprintf("layers.%d.weight", i), fmt.Sprintf("layers.%d.bias", i)
}

func weightShape(d network.Design) []int {
	if d.Kind == network.Convolution {
		return []int{d.Units, d.Inputs, d.Kernel[0], d.Kernel[1]}
	}
	return []int{d.Units, d.Inputs}
}

func putNet(f *safetensors.File, n *network.Net) {
	var kept []int
	var centers, scales []float64
	for _, input := range n.Inputs {
		kept, centers, scales = append(kept, input.Feature), append(centers, input.Center), append(scales, input.Scale)
	}
	f.Tensors[features] = safetensors.Indices(kept)
	newScaling(centers, scales).put(f, inputs)
	newScaling(n.Centers, n.Scales).put(f, outputs)
	for i, l := range n.Layers {
		var weights Sparse
		for _, w := range l.Weights {
			weights.Places, weights.Values = append(weights.Places, l.Place(w)), append(weights.Values, w.Value)
		}
		weight, bias := layerNames(i)
		weights.put(f, weight, weightShape(l.Design)...)
		f.Tensors[bias] = safetensors.Floats(l.Biases, l.Units)
	}
}

// getNet gives values to a net whose layers have their designs.
func getNet(f *safetensors.File, n *network.Net, width int) error {
	if len(n.Layers) == 0 {
		return errors.New("the net has no layers")
	}
	for i := range n.Layers {
		if err := getLayer(f, &n.Layers[i], i); err != nil {
			return fmt.Errorf("layer %d: %w", i, err)
		}
	}
	kept, keptErr := f.Indices(features, width)
	in, inErr := getScaling(f, inputs)
	out, outErr := getScaling(f, outputs)
	if err := cmp.Or(keptErr, inErr, outErr, in.check(inputs, len(kept))); err != nil {
		return err
	}
	in, out = in.OrIdentity(len(kept)), out.OrIdentity(len(n.Layers[len(n.Layers)-1].Biases))
	for i, feature := range kept {
		n.Inputs = append(n.Inputs, network.Input{Feature: feature, Center: in.Centers[i], Scale: in.Scales[i]})
	}
	n.Features, n.Centers, n.Scales = width, out.Centers, out.Scales
	return nil
}

func getLayer(f *safetensors.File, l *network.Layer, i int) error {
	if err := l.Check(); err != nil {
		return err
	}
	weight, bias := layerNames(i)
	weights, err := getSparse(f, weight, weightShape(l.Design)...)
	if err != nil {
		return err
	}
	for k, place := range weights.Places {
		l.Weights = append(l.Weights, l.WeightAt(place, weights.Values[k]))
	}
	l.Biases, err = f.Floats(bias)
	return err
}
