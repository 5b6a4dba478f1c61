package losses

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Softmax is the cross-entropy log Σ e^ŷ − yᵀŷ, for any number of classes. The
// outputs are logits, and the targets of a row are probabilities that add up to 1.
type Softmax struct{}

var (
	_ Conjugate  = Softmax{}
	_ Classifier = Softmax{}
	_ Asymptotic = Softmax{}
)

// Check implements [Loss].
func (Softmax) Check(targets []float64, outputs int) error {
	if outputs == 1 {
		return errors.New("the softmax loss needs an output for each class, and the model has only one")
	}
	if err := checkRange(targets, outputs, 0, 1, "between 0 and 1"); err != nil {
		return err
	}
	const rounding = 1e-12 // of probabilities that were computed
	for first := 0; first < len(targets); first += outputs {
		if total := floats.Sum(targets[first : first+outputs]); math.Abs(total-1) > rounding {
			return fmt.Errorf("the targets in row %d add up to %v, and must add up to 1", first/outputs+1, total)
		}
	}
	return nil
}

// odds is some rows as seen from each one's likeliest class, so that nothing overflows. Its
// matrices have a row for each class, so that all work runs along the rows of the data.
type odds struct {
	logs, odds, targets kernel.Matrix // ŷ − max ŷ, its exponential, and y
	spare               [2]kernel.Matrix
	// against is the odds against the top class. Kept apart from that one's 1, they stay accurate
	// however sure the model is.
	against, perRow []float64
	first, end      int // among the rows of the batch
}

// eachOdds visits a batch in pieces that stay in the cache.
func eachOdds(b Batch, visit func(o odds)) {
	const entries, fewestRows, matrices = 1024, 32, 5
	step := min(b.Rows(), max(fewestRows, entries/b.Outputs&^7))
	space := borrow((matrices*b.Outputs + 2) * step)
	defer space.release()
	for first := 0; first < b.Rows(); first += step {
		rows, rest := min(step, b.Rows()-first), space.values
		take := func(height int) (m kernel.Matrix) {
			m, rest = kernel.View(rest[:height*rows], height, rows), rest[height*rows:]
			return m
		}
		o := odds{
			logs: take(b.Outputs), odds: take(b.Outputs), targets: take(b.Outputs), spare: [2]kernel.Matrix{take(b.Outputs), take(b.Outputs)},
			against: take(1).Data, perRow: take(1).Data, first: first, end: first + rows,
		}
		kernel.Transpose(o.logs, o.rowsOf(b.Predictions))
		kernel.Transpose(o.targets, o.rowsOf(b.Targets))
		copy(o.perRow, o.logs.Row(0))
		for c := 1; c < b.Outputs; c++ {
			kernel.Max(o.perRow, o.perRow, o.logs.Row(c))
		}
		kernel.EachRow(kernel.Sub, o.logs, o.logs, o.perRow)
		kernel.Exp(o.odds.Data, o.logs.Data)
		kernel.SplitLargest(o.perRow, o.against, o.odds, o.spare[0].Row(0))
		visit(o)
	}
}

// rowsOf returns the part of a batch's vector that belongs to these rows.
func (o *odds) rowsOf(v []float64) kernel.Matrix {
	return kernel.View(v[o.first*o.logs.Rows:o.end*o.logs.Rows], o.end-o.first, o.logs.Rows)
}

// normalise turns the odds into the probabilities p, and leaves that of the top class in perRow.
func (o *odds) normalise() {
	total := o.spare[0].Row(0)
	kernel.Affine(total, 1, o.against, 1)
	kernel.Div(o.perRow, o.perRow, total)
	kernel.EachRow(kernel.Mul, o.odds, o.odds, o.perRow)
}

// Values implements [Loss].
func (Softmax) Values(dst []float64, b Batch) {
	eachOdds(b, func(o odds) {
		kernel.SumProducts(o.perRow, o.targets, o.logs)
		kernel.Log1p(o.against, o.against)
		kernel.Sub(dst[o.first:o.end], o.against, o.perRow)
	})
}

// Derivatives implements [Loss]. Row c of the factor is √p_c·(e_c − p). For the gradient
// alone, which costs far less with many classes, factors may be nil.
func (Softmax) Derivatives(gradient, factors []float64, b Batch) {
	eachOdds(b, func(o odds) {
		p, rest, slopes := o.odds, o.spare[1], o.logs // rest is 1 − p
		kernel.Affine(rest.Data, -1, o.odds.Data, 1)
		kernel.EachRow(kernel.Add, rest, rest, o.against)
		o.normalise()
		kernel.EachRow(kernel.Mul, rest, rest, o.perRow)
		for i := 0; i < p.Cols && factors != nil; i++ {
			writeFactor(kernel.View(factors[(o.first+i)*p.Rows*p.Rows:], p.Rows, p.Rows), p.Slice(0, p.Rows, i, i+1), rest.Slice(0, p.Rows, i, i+1))
		}
		kernel.Affine(slopes.Data, -1, o.targets.Data, 1)
		kernel.Mul(slopes.Data, slopes.Data, p.Data)
		kernel.Mul(rest.Data, rest.Data, o.targets.Data)
		kernel.Sub(slopes.Data, slopes.Data, rest.Data) // (1 − y)·p − y·(1 − p)
		kernel.Transpose(o.rowsOf(gradient), slopes)
	})
}

// writeFactor takes p and 1 − p as columns.
func writeFactor(factor, p, rest kernel.Matrix) {
	last := factor.Row(p.Rows - 1) // holds p until its own turn
	kernel.Transpose(kernel.View(last, 1, p.Rows), p)
	for c, own := range last {
		row, root := factor.Row(c), math.Sqrt(own)
		kernel.Affine(row, -root, last, 0)
		row[c] = root * rest.Data[c*rest.Stride]
	}
}

// BestConstant implements [Loss]. Of all the answers, it gives the one that adds up to 0.
func (Softmax) BestConstant(dst, targets, weights []float64) {
	meanTargets(dst, targets, weights)
	for c, p := range dst {
		dst[c] = finiteLog(p)
	}
	floats.AddConst(-floats.Sum(dst)/float64(len(dst)), dst)
}

// ConjugateGaps implements [Conjugate]. The gap is the divergence of the
// probabilities y + θ from the model's.
func (Softmax) ConjugateGaps(dst []float64, b Batch, duals []float64) {
	const roundingOfSum = 1e-9 // the duals of a row add up to 0 in the domain
	eachOdds(b, func(o odds) {
		o.normalise()
		gaps, q, terms := dst[o.first:o.end], o.targets, o.spare[1]
		kernel.Transpose(terms, o.rowsOf(duals))
		kernel.SumRows(o.perRow, terms)
		kernel.Add(q.Data, q.Data, terms.Data)
		divergences(terms.Data, q.Data, o.odds.Data, o.spare[0].Data)
		kernel.SumRows(gaps, terms)
		for i, gap := range gaps {
			switch {
			case math.Abs(o.perRow[i]) > roundingOfSum:
				gaps[i] = math.Inf(1)
			case !(gap >= 0 && gap <= math.MaxFloat64):
				gaps[i] = 0
				for k := i; k < len(q.Data); k += q.Stride {
					gaps[i] += divergence(q.Data[k], o.odds.Data[k], o.logs.Data[k]-math.Log1p(o.against[i]))
				}
			}
		}
	})
}

// Outputs implements [Classifier].
func (Softmax) Outputs(classes int) (int, error) {
	if classes < 2 {
		return 0, fmt.Errorf("the softmax loss is for 2 classes or more, and the target has %d", classes)
	}
	return classes, nil
}

// Probabilities implements [Classifier].
func (Softmax) Probabilities(dst, outputs []float64) {
	kernel.Affine(dst, 1, outputs, -floats.Max(outputs))
	kernel.Exp(dst, dst)
	floats.Scale(1/floats.Sum(dst), dst)
}

// Recedes implements [Asymptotic].
func (Softmax) Recedes(targets []float64) bool { return slices.Contains(targets, 0) }
