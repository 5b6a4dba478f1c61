// Package quantize turns a shrunken model into an int8 one, by post-training quantisation.
//
// It goes from layer to layer. Each sees the training rows as the rounded layers before it pass them on,
// takes its activations' ranges from them, and rounds its weights one at a time while the others make up
// for it, as GPTQ does. Package integer states the arithmetic of the result.
package quantize

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Int8 returns a model with its int8 form, and leaves the given one unchanged.
func Int8(c *file.Contents, rows *Rows) (*file.Contents, error) {
	reference := predictAll(c, rows.sample)
	if !ir.Finite(reference...) {
		return nil, errors.New("the model's outputs on the training rows are not all finite")
	}
	own, shared := chooseGrids(c, rows, reference)
	rounded, err := withGrids(c, rows, own)
	if err != nil || shared == nil {
		return rounded, err
	}
	// One grid for all inputs needs no table. That is worth one bit, which is four times the squared error.
	// It is also worth an error in a row's probabilities that changes hardly any decision.
	const oneBit, harmless = 4, 0.02
	allowance := oneBit * distortion(rounded, rows.sample, reference)
	if len(c.Classes) > 0 {
		allowance = max(allowance, harmless*harmless*float64(len(rows.sample)))
	}
	plain, err := withGrids(c, rows, shared)
	if err == nil && distortion(plain, rows.sample, reference) <= allowance {
		return plain, nil
	}
	return rounded, err
}

// withGrids takes the grids of the inputs, or nil for a graph that needs them as real numbers.
func withGrids(c *file.Contents, rows *Rows, grids *inputGrids) (*file.Contents, error) {
	result := *c
	result.Int8 = &file.Int8{}
	l := newLowering(c.Graph)
	if grids != nil {
		result.Int8.Grids, l.whole[c.Graph.Input] = grids.grids, grids.levelsOf(c)
	}
	for _, row := range rows.sample {
		inputs := slices.Clone(row)
		result.ToInputs(inputs)
		l.rows = append(l.rows, inputs)
	}
	result.Int8.Graph, result.Graph = l.run()
	for _, v := range ir.Order(result.Int8.Graph.Output) {
		if v.Op == ir.OpLayer && !integer.FitsInt32(v.Layer) {
			return nil, fmt.Errorf("a layer of %d weights could overflow its sums of 32 bits: keep fewer weights", len(v.Layer.Weights))
		}
	}
	_, err := ir.Check(result.Int8.Graph)
	return &result, err
}

// distortion is the summed squared distance of a model's outputs from the reference.
func distortion(c *file.Contents, sample [][]float64, reference []float64) (sum float64) {
	for k, output := range predictAll(c, sample) {
		sum += (output - reference[k]) * (output - reference[k])
	}
	return sum
}

// predictAll gives a classifier's probabilities, since the outputs of its hopeless classes do not matter.
func predictAll(c *file.Contents, sample [][]float64) (outputs []float64) {
	predict := newPredictor(c)
	for _, row := range sample {
		own := predict(row)
		if len(c.Classes) > 0 {
			chances := make([]float64, len(c.Classes))
			c.Link.Apply(chances, own)
			own = chances
		}
		outputs = append(outputs, own...)
	}
	return outputs
}
