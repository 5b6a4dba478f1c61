package objective

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/losses"
)

// batchEntries is about how many targets go to the loss at once. Batches are
// fixed, so sums do not depend on the number of threads.
const batchEntries = 4096

// fewestBatchRows fill the cache lines of a Hessian that is stored output after output.
const fewestBatchRows = 32

// MeanLoss is f as a function of the model's outputs.
type MeanLoss struct {
	Loss          losses.Loss
	Targets       []float64
	Rows, Outputs int

	Weights   []float64 // of the rows; they add up to 1
	uniform   bool      // the weights are all the same
	batchRows int

	// Anything else that is summed over the rows must go through the team too.
	Team          *ranks.Team
	AllRows       int // of all ranks
	perRow, parts []float64
	job           parallel.Job[sweep]
}

// NewMeanLoss returns the mean over the rows of a whole team. Nil row weights are equal.
func NewMeanLoss(loss losses.Loss, targets, rowWeights []float64, outputs int, team *ranks.Team) *MeanLoss {
	count := len(targets) / outputs
	f := &MeanLoss{
		Loss: loss, Targets: targets, Rows: count, Outputs: outputs,
		Weights: team.Shares(rowWeights, count), batchRows: max(fewestBatchRows, batchEntries/outputs),
		Team: team, AllRows: team.Rows(rowWeights, count),
	}
	f.uniform = slices.Min(f.Weights) == slices.Max(f.Weights)
	f.perRow, f.parts = make([]float64, count), make([]float64, (count+f.batchRows-1)/f.batchRows)
	return f
}

// Weigh writes v, which has an entry for each output of each row, times the rows' weights.
func (f *MeanLoss) Weigh(dst, v []float64) { f.scaleRows(dst, v, func(w float64) float64 { return w }) }

// Unweigh undoes Weigh. It gives 0 where the weight has no finite inverse.
func (f *MeanLoss) Unweigh(dst, v []float64) {
	f.scaleRows(dst, v, func(w float64) float64 {
		if !linalg.Finite(1 / w) {
			return 0
		}
		return 1 / w
	})
}

func (f *MeanLoss) scaleRows(dst, v []float64, scaleOf func(weight float64) float64) {
	if f.uniform {
		kernel.Affine(dst, scaleOf(f.Weights[0]), v, 0)
		return
	}
	for i, weight := range f.Weights {
		scale := scaleOf(weight)
		for k := i * f.Outputs; k < (i+1)*f.Outputs; k++ {
			dst[k] = scale * v[k]
		}
	}
}

// A sweep visits each batch, with its range of rows. Its functions find their operands
// in it, and capture nothing, so that it does not allocate.
type sweep struct {
	*MeanLoss
	predictions, duals, slopes []float64
	curvature                  *hessian.GaussNewton

	visit   func(s *sweep, b losses.Batch, first, end int)
	measure func(s *sweep, dst []float64, b losses.Batch, first, end int) // see mean
}

func (f *MeanLoss) eachBatch(s sweep) {
	const batchesPerWorker = 2 // fewer do not repay handing them over
	s.MeanLoss = f
	forward.Must(f.job.Run(min(parallel.Workers(), len(f.parts)/batchesPerWorker), len(f.parts), s, func(s *sweep, _, part int) error {
		first, end := part*s.batchRows, min((part+1)*s.batchRows, s.Rows)
		s.visit(s, losses.Batch{
			Outputs: s.Outputs, Targets: s.entries(s.Targets, first, end), Predictions: s.entries(s.predictions, first, end),
		}, first, end)
		return nil
	}))
}

func (f *MeanLoss) entries(v []float64, first, end int) []float64 {
	return v[first*f.Outputs : end*f.Outputs]
}

// mean returns the weighted mean of the values that the sweep's measure writes for each row.
func (f *MeanLoss) mean(s sweep) float64 {
	s.visit = func(s *sweep, b losses.Batch, first, end int) {
		values, weights := s.perRow[first:end], s.Weights[first:end]
		s.measure(s, values, b, first, end)
		for i := 0; i < len(weights) && (!s.uniform || weights[0] == 0); i++ {
			if weights[i] == 0 {
				values[i] = 0 // even if it was infinite
			}
		}
		s.parts[first/s.batchRows] = kernel.Dot(values, weights)
	}
	f.eachBatch(s)
	return f.Team.Total(floats.Sum(f.parts))
}

// Value returns f.
func (f *MeanLoss) Value(predictions []float64) float64 {
	return f.mean(sweep{predictions: predictions, measure: func(s *sweep, dst []float64, b losses.Batch, _, _ int) {
		s.Loss.Values(dst, b)
	}})
}

// ConjugateGap returns the mean Fenchel-Young gap of the duals. The loss must be a [losses.Conjugate].
func (f *MeanLoss) ConjugateGap(predictions, duals []float64) float64 {
	return f.mean(sweep{predictions: predictions, duals: duals, measure: func(s *sweep, dst []float64, b losses.Batch, first, end int) {
		s.Loss.(losses.Conjugate).ConjugateGaps(dst, b, s.entries(s.duals, first, end))
	}})
}

// Derivatives writes each row's gradient, and gives the curvature its Hessian in f, which includes the row's weight.
func (f *MeanLoss) Derivatives(slopes []float64, curvature *hessian.GaussNewton, predictions []float64) {
	f.eachBatch(sweep{predictions: predictions, slopes: slopes, curvature: curvature, visit: func(s *sweep, b losses.Batch, first, end int) {
		s.curvature.Differentiate(s.entries(s.slopes, first, end), s.Loss, b, first, s.Weights[first:end])
	}})
	curvature.Changed()
}

// gradients writes each row's gradient alone.
func (f *MeanLoss) gradients(slopes, predictions []float64) {
	f.eachBatch(sweep{predictions: predictions, slopes: slopes, visit: func(s *sweep, b losses.Batch, first, end int) {
		if softmax, ok := s.Loss.(losses.Softmax); ok {
			softmax.Derivatives(s.entries(s.slopes, first, end), nil, b)
			return
		}
		unwanted := spareFactors.Get().(*[]float64)
		defer spareFactors.Put(unwanted)
		linalg.Resize(len(b.Predictions)*s.Outputs, unwanted)
		s.Loss.Derivatives(s.entries(s.slopes, first, end), *unwanted, b)
	}})
}

var spareFactors = sync.Pool{New: func() any { return new([]float64) }}
