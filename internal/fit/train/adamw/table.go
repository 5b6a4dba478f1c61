package adamw

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/losses"
)

// blockRows is the number of rows that stay together. A batch is a few blocks.
const blockRows = kernel.TileRows

// table is the rows, shuffled once and cut into blocks. The last block is filled up
// with rows of weight 0.
type table struct {
	inputs  mat.Matrix
	loss    losses.Loss
	outputs int
	rows    int       // without those that fill up
	order   []int     // the row at each place
	targets []float64 // by place
	weights []float64 // by place, with mean 1
}

func newTable(p Problem, random *rand.Rand) *table {
	count, _ := p.Inputs.Dims()
	t := &table{inputs: p.Inputs, loss: p.Loss, outputs: p.Program.Outputs()}
	if p.RowWeights != nil && slices.Max(p.RowWeights) == 0 {
		p.RowWeights = nil // The rows are all on other ranks, and this one's part has the share 0.
	}
	shares := rows.Shares(p.RowWeights, count)
	for _, row := range random.Perm(count) {
		if shares[row] > 0 {
			t.order = append(t.order, row)
		}
	}
	count, t.rows = len(t.order), len(t.order)
	t.weights = make([]float64, (count+blockRows-1)/blockRows*blockRows)
	t.targets = make([]float64, 0, len(t.weights)*t.outputs)
	for place := range t.weights {
		if place < count {
			t.weights[place] = shares[t.order[place]] * float64(count)
		} else {
			t.order = append(t.order, t.order[place%count])
		}
		t.targets = append(t.targets, p.Targets[t.order[place]*t.outputs:][:t.outputs]...)
	}
	return t
}

func (t *table) blocks() int { return len(t.order) / blockRows }

func (t *table) rowsOf(block int) []int { return t.order[block*blockRows:][:blockRows] }

func (t *table) weightsOf(block int) []float64 { return t.weights[block*blockRows:][:blockRows] }

func (t *table) batch(block int, predictions []float64) losses.Batch {
	return losses.Batch{Outputs: t.outputs, Targets: t.targets[block*len(predictions):][:len(predictions)], Predictions: predictions}
}

// read copies a block's rows.
func (t *table) read(dst kernel.Matrix, block int) {
	for s, row := range t.rowsOf(block) {
		rows.Copy(dst.Slice(s, s+1, 0, dst.Cols), t.inputs, row)
	}
}

// lossRoom is a worker's space for the loss of one block, row after row.
type lossRoom struct {
	predictions, slopes, factors []float64
}

func (t *table) newLossRoom() lossRoom {
	size := blockRows * t.outputs
	return lossRoom{predictions: make([]float64, size), slopes: make([]float64, size)}
}

// findSlopes writes the gradient of the block's weighted loss with respect to the predictions.
func (t *table) findSlopes(r *lossRoom, block int) {
	if _, needsNone := t.loss.(losses.Softmax); r.factors == nil && !needsNone {
		r.factors = make([]float64, len(r.slopes)*t.outputs)
	}
	t.loss.Derivatives(r.slopes, r.factors, t.batch(block, r.predictions))
	for i := range r.slopes {
		r.slopes[i] *= t.weights[block*blockRows+i/t.outputs]
	}
}
