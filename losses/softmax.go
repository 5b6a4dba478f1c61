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

// odds writes e^(ŷ − max ŷ) for each row, which cannot overflow.
func odds(dst []float64, b Batch) []float64 {
	for first := 0; first < len(dst); first += b.Outputs {
		logits := b.Predictions[first : first+b.Outputs]
		top := logits[floats.MaxIdx(logits)]
		for c, z := range logits {
			dst[first+c] = z - top
		}
	}
	kernel.Exp(dst, dst)
	return dst
}

// likeliest returns the top class of a row of odds, and the odds against it.
// Kept apart from the top class's 1, they stay accurate however sure the model is.
func likeliest(logits, odds []float64) (top int, against float64) {
	top = floats.MaxIdx(logits)
	for c, o := range odds {
		if c != top {
			against += o
		}
	}
	return top, against
}

// Values implements [Loss].
func (Softmax) Values(dst []float64, b Batch) {
	space := borrow(len(b.Targets) + len(dst))
	defer space.release()
	all, excess := odds(space.values[len(dst):], b), space.values[:len(dst)]
	for i := range dst {
		logits := b.row(b.Predictions, i)
		top, against := likeliest(logits, b.row(all, i))
		behind := 0.0
		for c, y := range b.row(b.Targets, i) {
			behind += y * (logits[top] - logits[c])
		}
		dst[i], excess[i] = behind, against
	}
	kernel.Log1p(excess, excess)
	kernel.Add(dst, dst, excess)
}

// Derivatives implements [Loss]. Row c of the factor is √p_c·(e_c − p). For the gradient
// alone, which costs far less with many classes, factors may be nil.
func (Softmax) Derivatives(gradient, factors []float64, b Batch) {
	odds(gradient, b)
	for i := range b.Rows() {
		p, y := b.row(gradient, i), b.row(b.Targets, i)
		top, against := likeliest(b.row(b.Predictions, i), p)
		kernel.Affine(p, 1/(1+against), p, 0)
		doubt := against / (1 + against) // 1 − p[top]
		for c := 0; c < len(p) && factors != nil; c++ {
			row, root := b.row(factors, i*b.Outputs+c), math.Sqrt(p[c])
			kernel.Affine(row, -root, p, 0)
			if row[c] += root; c == top {
				row[c] = root * doubt
			}
		}
		kernel.Sub(p, p, y)
		p[top] = 1 - y[top] - doubt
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
	space := borrow(len(duals))
	defer space.release()
	all := odds(space.values, b)
	for i := range dst {
		logits, odds, dual := b.row(b.Predictions, i), b.row(all, i), b.row(duals, i)
		top, against := likeliest(logits, odds)
		excess := math.Log1p(against)
		dst[i] = 0
		if math.Abs(floats.Sum(dual)) > roundingOfSum {
			dst[i] = math.Inf(1)
		}
		for c, y := range b.row(b.Targets, i) {
			dst[i] += divergence(y+dual[c], odds[c]/(1+against), logits[c]-logits[top]-excess)
		}
	}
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
	odds(dst, Batch{Outputs: len(outputs), Predictions: outputs})
	floats.Scale(1/floats.Sum(dst), dst)
}

// Recedes implements [Asymptotic].
func (Softmax) Recedes(targets []float64) bool { return slices.Contains(targets, 0) }
