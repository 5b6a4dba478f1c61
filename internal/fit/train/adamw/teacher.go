package adamw

import (
	"cmp"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/parallel"
)

// temperature softens a classifier's probabilities, so that the unlikely classes are learnt too (Hinton et al. 2015).
const temperature = 4

// teach makes the outputs of the net as it came the targets, if it distils. A classifier that is pruned
// learns them beside its labels, with a share that falls to 0 if they do not explain the labels.
func (f *FineTuning) teach() error {
	const mostShare = 0.4
	t, share := f.scorer.table, 1.0
	if !f.Distills {
		if f.Classifier == nil || f.Cuts == 0 {
			return nil
		}
		record, err := f.measure(mostHeld)
		if share = mostShare * (1 - record.Training.Loss/f.ConstantLoss); err != nil || !(share > 0) {
			return err
		}
	}
	outputs, err := f.predictAll()
	if err != nil {
		return err
	}
	if f.Distills {
		t.targets = outputs
	}
	if f.Classifier == nil {
		f.executor.slope = newSloper(t)
		return nil
	}
	softened := *t
	softened.loss, softened.targets = f.Classifier, make([]float64, 0, len(outputs))
	logits, chances := make([]float64, t.outputs), make([]float64, max(t.outputs, 2))
	for row := range slices.Chunk(outputs, t.outputs) {
		kernel.Affine(logits, 1.0/temperature, row, 0)
		f.Classifier.Probabilities(chances, logits)
		softened.targets = append(softened.targets, chances[len(chances)-t.outputs:]...)
	}
	f.executor.slope = blend(float32(share), newSloper(&softened), f.executor.slope)
	return nil
}

// predictAll returns the outputs in the order of the table.
func (f *FineTuning) predictAll() ([]float64, error) {
	t := f.scorer.table
	outputs := make([]float64, len(t.targets))
	var failures [shards]error
	parallel.For(shards, func(_, k int) {
		for block := k; block < t.blocks() && failures[k] == nil; block += shards {
			var own []float64
			own, failures[k] = f.executor.predict(k, block)
			copy(outputs[block*len(own):], own)
		}
	})
	return outputs, cmp.Or(failures[:]...)
}

// blend gives a share of the slopes of T²·soft(outputs/T), and the rest of those of hard.
func blend(share float32, soft, hard sloper) sloper {
	return func(slopes, outputs []kernel.Tile, block int, room *lossRoom) {
		room.spare = append(room.spare[:0], outputs...)
		for c := range room.spare {
			for s := range blockRows {
				room.spare[c][s] /= temperature
			}
		}
		soft(slopes, room.spare, block, room)
		hard(room.spare, outputs, block, room)
		for c := range slopes {
			for s := range blockRows {
				slopes[c][s] = share*temperature*slopes[c][s] + (1-share)*room.spare[c][s]
			}
		}
	}
}
