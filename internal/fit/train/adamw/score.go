package adamw

import (
	"errors"
	"math"

	"github.com/proxscore/proxscore/losses"
)

var errNotFinite = errors.New("the loss became NaN or infinite in the mini-batch phase: standardise the data, or use exact steps alone")

// scorer scores the net that a backend holds.
type scorer struct {
	table   *table
	backend backend
	part    *part
	rate    func(b losses.Batch, weights []float64) Score
}

// score takes a run of consecutive blocks.
func (s scorer) score(blocks []int) (Score, error) {
	if len(blocks) == 0 { // they are all on other ranks
		return s.finite(s.table.batch(0, make([]float64, blockRows*s.table.outputs)), make([]float64, blockRows))
	}
	first, end, outputs := blocks[0]*blockRows, (blocks[0]+len(blocks))*blockRows, s.table.outputs
	batch := losses.Batch{Outputs: outputs, Targets: s.table.targets[first*outputs : end*outputs]}
	for _, block := range blocks {
		predictions, err := s.backend.predict(0, block)
		if err != nil {
			return Score{}, err
		}
		batch.Predictions = append(batch.Predictions, predictions...)
	}
	s.table.addOffsets(batch.Predictions, blocks[0])
	return s.finite(batch, s.part.scoreWeights(s.table.weights[first:end]))
}

func (s scorer) finite(batch losses.Batch, weights []float64) (Score, error) {
	score := s.rate(batch, weights)
	if total := score.Loss + score.StandardError + score.Error; math.IsNaN(total) || math.IsInf(total, 0) {
		return score, errNotFinite
	}
	return score, nil
}
