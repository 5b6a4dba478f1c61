package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/models"
)

// parseModel returns the sizes of the hidden layers, of which a linear model has none.
func parseModel(spec string) ([]int, error) {
	if spec == "linear" || spec == autoModel {
		return nil, nil
	}
	if strings.HasPrefix(spec, stateSpace) {
		return parseStateSpace(spec)
	}
	kind, list, hasSizes := strings.Cut(spec, ":")
	if kind != "mlp" && kind != "conv" || !hasSizes {
		return nil, fmt.Errorf("unknown --model %q: choose linear, auto, mlp: and the hidden layers' widths, as in mlp:64,32, conv: and their filters, as in conv:8,16, or state-space:2,8, or name a trained model's file", spec)
	}
	var widths []int
	for field := range strings.SplitSeq(list, ",") {
		width, err := strconv.Atoi(strings.TrimSpace(field))
		if err != nil || width < 1 {
			return nil, fmt.Errorf("--model %q has the width %q: each must be a whole number above 0", spec, field)
		}
		widths = append(widths, width)
	}
	return widths, nil
}

func parseImage(spec string) (shape []int, err error) {
	for field := range strings.SplitSeq(strings.ToLower(spec), "x") {
		side, err := strconv.Atoi(field)
		if err != nil || side < 1 {
			shape = nil
			break
		}
		shape = append(shape, side)
	}
	if len(shape) != 2 && len(shape) != 3 {
		return nil, fmt.Errorf("--image is %q, and must be height x width, as in 28x28, or channels x height x width, as in 3x32x32", spec)
	}
	return shape, nil
}

func (f *fitFlags) convolves() bool { return strings.HasPrefix(f.model, "conv:") }

// applyImage gives the training rows the shape in --image.
func (j *job) applyImage() error {
	if j.shape == nil {
		return nil
	}
	pixels := 1.0 // A float cannot wrap around.
	for _, side := range j.shape {
		pixels *= float64(side)
	}
	if columns := len(j.train.Columns); float64(columns) != pixels {
		return fmt.Errorf("--image %s has %.0f numbers, and the data has %d inputs", j.image, pixels, columns)
	}
	j.train.Shape = j.shape
	return nil
}

func (j *job) newModel() (*graph.Model, error) {
	if j.trained != nil {
		return j.trained, nil
	}
	if j.simulates() {
		return j.newStateSpace()
	}
	activation := models.Activation(j.activation)
	if !j.convolves() {
		weights, widths := 0.0, slices.Concat([]int{len(j.train.Columns)}, j.hidden, []int{j.outputs})
		for layer, width := range widths[1:] {
			weights += float64(widths[layer]) * float64(width)
		}
		if err := problem.CheckNetSize(weights); err != nil && j.hidden != nil {
			return nil, err
		}
		return models.MLP(len(j.train.Columns), j.hidden, j.outputs, models.MLPOptions{Activation: activation, NoBias: j.noIntercept})
	}
	shape := j.train.Shape
	if len(shape) == 2 {
		shape = slices.Concat([]int{1}, shape)
	}
	switch {
	case len(shape) != 3:
		return nil, errors.New("--model conv needs images: give the shape of a row with --image, as in --image 28x28")
	case j.shape == nil && shape[2] < shape[0] && shape[2] <= 4:
		return nil, fmt.Errorf("the images have the shape %v, with their channels last: save them with the channels first, or confirm the shape with --image", shape)
	}
	image := models.Image{Channels: shape[0], Height: shape[1], Width: shape[2]}
	return models.ConvNet(image, j.hidden, j.outputs, models.ConvNetOptions{Activation: activation})
}
