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

// table is the rows, shuffled once and cut into blocks. Those that the problem holds out come first. The
// last block of either kind is filled up with rows of weight 0.
type table struct {
	inputs  mat.Matrix
	loss    losses.Loss
	outputs int
	rows    int       // without those that fill up
	held    int       // blocks
	order   []int     // the row at each place
	targets []float64 // by place
	offsets []float64 // by place, or nil
	weights []float64 // by place, with mean 1
}

func newTable(p Problem, random *rand.Rand) *table {
	count, _ := p.Inputs.Dims()
	t := &table{inputs: p.Inputs, loss: p.Loss, outputs: p.Program.Outputs()}
	if p.RowWeights != nil && slices.Max(p.RowWeights) == 0 {
		p.RowWeights = nil // The rows are all on other ranks, and this one's part has the share 0.
	}
	shares := rows.Shares(p.RowWeights, count)
	isHeld := make([]bool, count)
	for _, row := range p.heldOut() {
		isHeld[row] = true
	}
	var held, others []int
	for _, row := range random.Perm(count) {
		if isHeld[row] {
			held = append(held, row)
		} else if shares[row] > 0 {
			others = append(others, row)
		}
	}
	t.rows, t.held = len(held)+len(others), (len(held)+blockRows-1)/blockRows
	for _, kind := range [][]int{held, others} {
		for place := 0; place < len(kind) || place%blockRows > 0; place++ {
			row, weight := kind[place%len(kind)], 0.0
			if place < len(kind) {
				weight = shares[row] * float64(t.rows)
			}
			t.order, t.weights, t.targets = append(t.order, row), append(t.weights, weight), append(t.targets, p.Targets[row*t.outputs:][:t.outputs]...)
			if p.Offsets != nil {
				t.offsets = append(t.offsets, p.Offsets[row*t.outputs:][:t.outputs]...)
			}
		}
	}
	return t
}

func (t *table) blocks() int { return len(t.order) / blockRows }

func (t *table) rowsOf(block int) []int { return t.order[block*blockRows:][:blockRows] }

func (t *table) weightsOf(block int) []float64 { return t.weights[block*blockRows:][:blockRows] }

func (t *table) batch(block int, predictions []float64) losses.Batch {
	return losses.Batch{Outputs: t.outputs, Targets: t.targets[block*len(predictions):][:len(predictions)], Predictions: predictions}
}

// addOffsets takes the net's outputs from a block on.
func (t *table) addOffsets(outputs []float64, block int) {
	if t.offsets != nil {
		kernel.Add(outputs, outputs, t.offsets[block*blockRows*t.outputs:][:len(outputs)])
	}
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
	spare                        []kernel.Tile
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
	t.addOffsets(r.predictions, block)
	t.loss.Derivatives(r.slopes, r.factors, t.batch(block, r.predictions))
	for i := range r.slopes {
		r.slopes[i] *= t.weights[block*blockRows+i/t.outputs]
	}
}
