package jacobian

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Gram writes JᵀVJ, which for a loss's Hessian V is the generalised Gauss-Newton
// matrix. V has one block LᵢᵀLᵢ for each sample, and factors holds the
// outputs×outputs matrices Lᵢ one after another, each in row-major order. Nil
// factors give JᵀJ. An empty dst is resized.
func (j *Jacobian) Gram(dst *mat.SymDense, factors []float64, columns []int) error {
	columns, err := j.choose(columns)
	if err = errors.Join(err, j.checkFactors(factors)); err != nil {
		return err
	}
	gram, err := upperOf(dst, len(columns))
	if err != nil {
		return err
	}
	return j.storage.gram(gram, factors, columns)
}

// GramDiagonal writes the diagonal of [Jacobian.Gram], at about the cost of a product.
func (j *Jacobian) GramDiagonal(dst, factors []float64, columns []int) error {
	columns, err := j.choose(columns)
	if err = errors.Join(err, j.checkFactors(factors), checkLength("dst", dst, len(columns))); err != nil {
		return err
	}
	return j.storage.gramDiagonal(dst, factors, columns)
}

// RowGram writes J·diag(scale)·Jᵀ, the matrix of the Woodbury form. The scale has
// one non-negative entry for each chosen column; nil gives JJᵀ, the empirical
// tangent kernel. An empty dst is resized.
func (j *Jacobian) RowGram(dst *mat.SymDense, scale []float64, columns []int) error {
	columns, err := j.choose(columns)
	if scale != nil {
		err = errors.Join(err, checkLength("scale", scale, len(columns)))
	}
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(scale, func(s float64) bool { return !(s >= 0) }); i >= 0 {
		return fmt.Errorf("scale[%d] is %v, and must not be negative", i, scale[i])
	}
	gram, err := upperOf(dst, j.height())
	if err != nil {
		return err
	}
	dst.Zero()
	return j.eachPanel(columns, func(first int, panel kernel.Matrix) {
		for i := 0; scale != nil && i < panel.Rows; i++ {
			kernel.Affine(panel.Row(i), math.Sqrt(scale[first+i]), panel.Row(i), 0)
		}
		kernel.Syrk(true, 1, panel, 1, gram)
	})
}

// eachPanel passes the columns of J, a few at a time, as the rows of a matrix.
func (j *Jacobian) eachPanel(columns []int, use func(first int, panel kernel.Matrix)) error {
	const panelColumns = 256
	for first := 0; first < len(columns); first += panelColumns {
		chunk := columns[first:min(first+panelColumns, len(columns))]
		panel := matrixIn(&j.panel, len(chunk), j.height())
		clear(panel.Data)
		if err := cmp.Or(j.storage.addColumns(panel, chunk), j.interrupt.check()); err != nil {
			return err
		}
		use(first, panel)
	}
	return nil
}

// SampleGradients returns one row for each sample: the gradient of its own loss, given
// in w the gradient of that loss with respect to its outputs. The rows add up to Jᵀw.
func (j *Jacobian) SampleGradients(w []float64, columns []int) (*mat.Dense, error) {
	columns, err := j.choose(columns)
	if err = errors.Join(err, checkLength("w", w, j.height())); err != nil {
		return nil, err
	}
	if len(columns) == 0 {
		return nil, errNoColumns
	}
	gradients, outputs := mat.NewDense(j.rows, len(columns), nil), j.program.Outputs()
	err = j.eachPanel(columns, func(first int, panel kernel.Matrix) {
		for c := range panel.Rows {
			column := panel.Row(c)
			kernel.Mul(column, column, w)
			for i := range j.rows {
				gradients.Set(i, first+c, floats.Sum(column[i*outputs:][:outputs]))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return gradients, nil
}

// Columns returns the chosen columns of J as a dense matrix.
func (j *Jacobian) Columns(columns []int) (*mat.Dense, error) {
	return j.dense(columns, 0)
}

// Augmented returns the paper's J_k: all of J, and below it one more row, which
// is the gradient of the smoothed penalty.
func (j *Jacobian) Augmented(penaltyGradient []float64) (*mat.Dense, error) {
	if err := checkLength("the penalty's gradient", penaltyGradient, len(j.all)); err != nil {
		return nil, err
	}
	augmented, err := j.dense(nil, 1)
	if err != nil {
		return nil, err
	}
	augmented.SetRow(j.height(), penaltyGradient)
	return augmented, nil
}

// dense returns columns of J, with spare rows below them.
func (j *Jacobian) dense(columns []int, spareRows int) (*mat.Dense, error) {
	columns, err := j.choose(columns)
	if err != nil {
		return nil, err
	}
	if len(columns) == 0 {
		return nil, errNoColumns
	}
	transposed := kernel.NewMatrix(len(columns), j.height())
	if err := j.storage.addColumns(transposed, columns); err != nil {
		return nil, err
	}
	dense := mat.NewDense(j.height()+spareRows, len(columns), nil)
	kernel.Transpose(kernel.Matrix(dense.RawMatrix()).Slice(0, j.height(), 0, len(columns)), transposed)
	return dense, nil
}

var errNoColumns = errors.New("no columns are chosen, and a gonum matrix cannot be empty")

func (j *Jacobian) checkFactors(factors []float64) error {
	if factors == nil {
		return nil
	}
	return checkLength("factors", factors, j.height()*j.program.Outputs())
}

// upperOf returns the storage of an n×n destination.
func upperOf(dst *mat.SymDense, n int) (kernel.Matrix, error) {
	switch {
	case dst == nil:
		return kernel.Matrix{}, errors.New("dst is nil")
	case n == 0:
		return kernel.Matrix{}, errNoColumns
	case dst.IsEmpty():
		dst.ReuseAsSym(n)
	case dst.SymmetricDim() != n:
		return kernel.Matrix{}, fmt.Errorf("dst has size %d, and must have %d or be empty", dst.SymmetricDim(), n)
	}
	raw := dst.RawSymmetric()
	return kernel.Matrix{Rows: n, Cols: n, Stride: raw.Stride, Data: raw.Data}, nil
}
