package compress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// compressedRidge, times its diagonal, is added to a Gram matrix that may be singular.
const compressedRidge = 1e-13

// Model is a linear model with one row for each parameter and one more, on which
// the squared loss is that of a much taller model. With G = UᵀU and Uᵀr = ∇f(a),
//
//	f(x) = ½‖U(x − a) + r‖² + (f(a) − ½‖r‖²).
//
// A path on it never touches the data again.
type Model struct {
	columns       kernel.Matrix // of J, as rows. Column j is 0 below row j.
	anchor, sizes []float64     // a, and the root of G's diagonal
	anchorLoss    float64
	panel         []float64
}

// Repays reports whether a path that has solved for so many values of λ would gain by
// compressing a model's rows.
func Repays(model forward.Model, visited int) bool {
	const (
		taller          = 4   // rows for each parameter, below which too little is saved
		columnsPerVisit = 100 // one λ costs about as much as so many columns of G
	)
	rows, _, n := model.Dims()
	if n > linalg.LargestFactorised || rows < taller*n || visited <= n/columnsPerVisit {
		return false
	}
	nonzeros, ok := forward.Nonzeros(model)
	return !ok || nonzeros > n*n/2
}

// Rows returns the short model and its targets, given R, ∂f/∂ŷ and f at a point x. It
// reports false if G has no Cholesky factor.
func Rows(gaussNewton *hessian.GaussNewton, x, slopes []float64, loss float64) (c *Model, targets []float64, ok bool) {
	const leastPivot = 0x1p-1000 // for a column of zeros
	n := len(x)
	factor := gaussNewton.Gram(new([]float64), slice.Sequence(n))
	c = &Model{columns: kernel.NewMatrix(n, n+1), anchor: slices.Clone(x), sizes: make([]float64, n), anchorLoss: loss}
	for j := range n {
		row := factor.Row(j)
		clear(row[:j])
		c.sizes[j], row[j] = math.Sqrt(row[j]), max(row[j]*(1+compressedRidge), leastPivot)
	}
	if !kernel.Cholesky(factor) {
		return nil, nil, false
	}
	targets = make([]float64, n+1)
	r := targets[:n]
	forward.Must(gaussNewton.Model.MulVecTrans(r, slopes, nil))
	kernel.SolveTriangular(true, factor, kernel.View(r, n, 1))
	targets[n] = math.Sqrt(max(0, 2*loss-kernel.Dot(r, r)))
	kernel.Gemv(false, 1, factor, c.anchor, -1, r)
	kernel.Transpose(c.columns.Slice(0, n, 0, n), factor)
	toMean := math.Sqrt(float64(n + 1))
	floats.Scale(toMean, c.columns.Data)
	floats.Scale(toMean, targets)
	return c, targets, linalg.AllFinite(targets)
}

// LossError bounds how far the loss at x may be from that of the true rows.
func (c *Model) LossError(x []float64) float64 {
	const rounding = 4 * linalg.Epsilon // of G and its factor
	var sum, squares float64
	for j, size := range c.sizes {
		moved := size * math.Abs(x[j]-c.anchor[j])
		sum, squares = sum+moved, squares+moved*moved
	}
	return 2*compressedRidge*(squares+c.anchorLoss) + rounding*sum*sum
}

// Vouches reports whether a certificate at x on the compressed rows holds for the true ones. The
// ridge adds a gradient towards a, which could hide a long way down unless the penalty dwarfs it.
func (c *Model) Vouches(penalty *prox.Penalty, x []float64, objective, tolerance float64) bool {
	const safety = 10
	margin := safety / math.Sqrt(tolerance) // the gap grows as the square of the error over λ
	zeros, gradient := make([]float64, len(c.sizes)), make([]float64, len(c.sizes))
	for j, size := range c.sizes {
		gradient[j] = margin * compressedRidge * size * size * (x[j] - c.anchor[j])
	}
	scale, gap := penalty.ConjugateGap(zeros, gradient)
	return scale == 1 && gap <= objective
}

// Dims implements [forward.Model].
func (c *Model) Dims() (samples, outputs, parameters int) {
	return c.columns.Cols, 1, c.columns.Rows
}

// Linear implements [forward.Model].
func (*Model) Linear() bool { return true }

// Linearize implements [forward.Model].
func (*Model) Linearize([]float64) error { return nil }

// Predict implements [forward.Model].
func (c *Model) Predict(dst, x []float64) error { return c.MulVec(dst, x, nil) }

// column returns the kth of some columns, without the zeros at its end.
func (c *Model) column(columns []int, k int) []float64 {
	if columns != nil {
		k = columns[k]
	}
	return c.columns.Row(k)[:k+1]
}

// MulVec implements [forward.Model].
func (c *Model) MulVec(dst, v []float64, columns []int) error {
	clear(dst)
	for k, scale := range v {
		if column := c.column(columns, k); scale != 0 {
			kernel.Axpy(scale, column, dst[:len(column)])
		}
	}
	return nil
}

// MulVecTrans implements [forward.Model].
func (c *Model) MulVecTrans(dst, w []float64, columns []int) error {
	for k := range dst {
		column := c.column(columns, k)
		dst[k] = kernel.Dot(column, w[:len(column)])
	}
	return nil
}

// GramDiagonal implements [forward.Model].
func (c *Model) GramDiagonal(dst, factors []float64, columns []int) error {
	linalg.Resize(c.columns.Cols, &c.panel)
	for k := range dst {
		column := c.column(columns, k)
		scaled := c.panel[:len(column)]
		kernel.Mul(scaled, column, factors[:len(column)])
		dst[k] = kernel.Dot(scaled, scaled)
	}
	return nil
}

// panelOf copies so many of some columns into the rows of a matrix.
func (c *Model) panelOf(columns []int, count int) kernel.Matrix {
	linalg.Resize(count*c.columns.Cols, &c.panel)
	clear(c.panel)
	panel := kernel.View(c.panel, count, c.columns.Cols)
	for k := range count {
		copy(panel.Row(k), c.column(columns, k))
	}
	return panel
}

// Gram implements [forward.Model].
func (c *Model) Gram(dst *mat.SymDense, factors []float64, columns []int) error {
	n := dst.SymmetricDim()
	panel := c.panelOf(columns, n)
	for k := range n {
		kernel.Mul(panel.Row(k), panel.Row(k), factors)
	}
	kernel.Syrk(false, 1, panel, 0, kernel.View(dst.RawSymmetric().Data, n, n))
	return nil
}

// RowGram implements [forward.Model].
func (c *Model) RowGram(dst *mat.SymDense, scale []float64, columns []int) error {
	panel := c.panelOf(columns, len(scale))
	for k, squared := range scale {
		floats.Scale(math.Sqrt(squared), panel.Row(k))
	}
	kernel.Syrk(true, 1, panel, 0, kernel.View(dst.RawSymmetric().Data, panel.Cols, panel.Cols))
	return nil
}
