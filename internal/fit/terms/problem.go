package terms

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/fit/features"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/constant"
	"github.com/proxscore/proxscore/losses"
)

// Problem is the rows of a set with their targets. A matrix of outputs has a row for each output, and no offsets.
type Problem struct {
	Set     *features.Set
	Loss    losses.Loss
	Outputs int
	// Targets and Offsets are row after row. Offsets may be nil.
	Targets, Offsets []float64
	// Shares weigh the rows, and add up to 1. A row that is held out has 0, and still gets its outputs.
	Shares []float64
	Seed   uint64
}

// Batch returns outputs as the loss takes them.
func (p *Problem) Batch(outputs kernel.Matrix) losses.Batch {
	predictions := kernel.NewMatrix(outputs.Cols, outputs.Rows)
	if kernel.Transpose(predictions, outputs); p.Offsets != nil {
		kernel.Add(predictions.Data, predictions.Data, p.Offsets)
	}
	return losses.Batch{Outputs: p.Outputs, Targets: p.Targets, Predictions: predictions.Data}
}

// Constant returns the best sum that has no terms.
func (p *Problem) Constant() Sum {
	intercepts := make([]float64, p.Outputs)
	constant.BestBeside(nil, p.Loss, intercepts, p.Targets, p.Offsets, p.Shares)
	return Sum{Intercepts: intercepts}
}

// MeanLoss returns that of some outputs on the training rows.
func (p *Problem) MeanLoss(outputs kernel.Matrix) (mean float64) {
	values := make([]float64, p.Set.Rows)
	p.Loss.Values(values, p.Batch(outputs))
	for i, share := range p.Shares {
		if share > 0 {
			mean += share * values[i]
		}
	}
	return mean
}

// Recenter moves each output by the constant that fits the targets best, and returns those constants.
func (p *Problem) Recenter(outputs kernel.Matrix) []float64 {
	const steps = 3
	shifts, b, loss := make([]float64, p.Outputs), newBuilder(p.Set), p.MeanLoss(outputs)
	for range steps {
		s := newSystem(p.expand(outputs, 0), b, nil)
		if s == nil {
			break
		}
		step := s.intercepts(nil)
		moved := constantOutputs(step, outputs.Cols)
		kernel.Add(moved.Data, moved.Data, outputs.Data)
		after := p.MeanLoss(moved)
		if !(after < loss) {
			break
		}
		loss = after
		copy(outputs.Data, moved.Data)
		kernel.Add(shifts, shifts, step)
	}
	return shifts
}

// oneRow is the share of a typical training row.
func (p *Problem) oneRow() float64 { return floats.Dot(p.Shares, p.Shares) }

// floorRows is added to the rows of every term, so that chance does not favour rare ones.
const floorRows = 5

// newColumn shares the slices of a term's nonzeros.
func (p *Problem) newColumn(w Weight, rows []int32, values []float64, oneRow float64) *column {
	mean := kernel.SparseDot(rows, values, p.Shares)
	variance := -mean * mean
	for k, row := range rows {
		variance += p.Shares[row] * values[k] * values[k]
	}
	return &column{Weight: w, rows: rows, values: values, spread: math.Sqrt(max(variance, 0) + floorRows*oneRow)}
}

func (c *column) detached() *column {
	c.rows, c.values = slices.Clone(c.rows), slices.Clone(c.values)
	return c
}

// quadratic is the mean loss to second order in the outputs. For row i its Hessian is
// diag(curvature) − coupling·couplingᵀ, over column i of each. Only softmax has a coupling.
type quadratic struct {
	slope, curvature, coupling kernel.Matrix
	// typical is the mean curvature of an output.
	typical float64
}

// expand returns the loss near some outputs. A little of the typical curvature is added to each row's, as where a
// loss is flat its quadratic says little.
func (p *Problem) expand(outputs kernel.Matrix, little float64) *quadratic {
	count, width, batch := p.Set.Rows, p.Outputs, p.Batch(outputs)
	q := &quadratic{slope: kernel.NewMatrix(width, count), curvature: kernel.NewMatrix(width, count)}
	gradient, diagonal := make([]float64, count*width), make([]float64, count*width)
	_, isSoftmax := problem.ValueOf[losses.Softmax](p.Loss)
	if isSoftmax {
		p.Loss.Derivatives(gradient, nil, batch)
		kernel.Add(diagonal, gradient, p.Targets)
		q.coupling = kernel.NewMatrix(width, count)
	} else {
		p.differentiate(gradient, diagonal, batch)
	}
	means := make([]float64, width)
	for i, share := range p.Shares {
		if share > 0 {
			kernel.Axpy(share, diagonal[i*width:][:width], means)
		}
	}
	for i, share := range p.Shares {
		for c := 0; c < width && share > 0; c++ {
			own := (1-little)*max(diagonal[i*width+c], 0) + little*means[c]
			q.slope.Row(c)[i], q.curvature.Row(c)[i] = share*gradient[i*width+c], share*own
			if isSoftmax {
				q.coupling.Row(c)[i], own = math.Sqrt(share)*own, own*(1-own)
			}
			q.typical += share * own / float64(width)
		}
	}
	return q
}

// differentiate writes the gradient and the Hessian's diagonal. Where a loss of the residual is nearly
// straight, as Huber's is, it takes the parabola that touches it and falls to 0.
func (p *Problem) differentiate(gradient, diagonal []float64, batch losses.Batch) {
	width := p.Outputs
	factors, values := make([]float64, len(gradient)*width), make([]float64, p.Set.Rows)
	p.Loss.Derivatives(gradient, factors, batch)
	for k, factor := range factors {
		diagonal[k/(width*width)*width+k%width] += factor * factor
	}
	_, classifies := p.Loss.(losses.Classifier)
	if _, linked := p.Loss.(losses.Linked); classifies || linked {
		return
	}
	p.Loss.Values(values, batch)
	for k, slope := range gradient {
		if value := values[k/width]; value > 0 {
			diagonal[k] = max(diagonal[k], slope*slope/(2*value))
		}
	}
}

// times returns the Hessian times a change of the outputs.
func (q *quadratic) times(change kernel.Matrix) kernel.Matrix {
	product := kernel.NewMatrix(change.Rows, change.Cols)
	if kernel.Mul(product.Data, q.curvature.Data, change.Data); q.coupling.Data != nil {
		along := make([]float64, change.Cols)
		kernel.SumProducts(along, q.coupling, change)
		kernel.Affine(along, -1, along, 0)
		for c := range change.Rows {
			kernel.MulAdd(product.Row(c), q.coupling.Row(c), along)
		}
	}
	return product
}

// diagonal returns that of the Hessian.
func (q *quadratic) diagonal() kernel.Matrix {
	if q.coupling.Data == nil {
		return q.curvature
	}
	diagonal := kernel.NewMatrix(q.curvature.Rows, q.curvature.Cols)
	kernel.Mul(diagonal.Data, q.coupling.Data, q.coupling.Data)
	kernel.Sub(diagonal.Data, q.curvature.Data, diagonal.Data)
	return diagonal
}
