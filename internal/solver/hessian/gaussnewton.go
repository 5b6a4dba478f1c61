package hessian

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/compact"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/losses"
)

// GaussNewton is R = LJ at the current point, where L has one block for each row, V = LᵀL is
// the Hessian of f in the outputs, and RᵀR is the generalised Gauss-Newton matrix of f.
type GaussNewton struct {
	rowHessians
	Model         forward.Model
	Rows, Outputs int
	AllHeight     int // of R on all ranks, by which a form is chosen

	moves  []float64
	header mat.SymDense
}

// rowHessians is a way to hold V.
type rowHessians interface {
	// Differentiate writes the slopes of a batch that begins at some row, and takes its Hessians times
	// the rows' weights. Batches may be taken at once, and Changed must be called after the last.
	Differentiate(slopes []float64, loss losses.Loss, b losses.Batch, first int, weights []float64)
	Changed()
	// Numbers stand for V when it is compared with another of its form.
	Numbers() []float64

	// MulFactors overwrites u with Lu, or with Lᵀu if trans, and MulLoss with Vu.
	MulFactors(trans bool, u []float64)
	MulLoss(u []float64)
	// Mul writes RᵀRs, and Diagonal the diagonal of RᵀR.
	Mul(dst, s []float64, columns []int)
	Diagonal(dst []float64, columns []int)

	gram(dst kernel.Matrix, columns []int)
	blank() rowHessians
	withDiagonal(roots []float64) rowHessians
	unsaturated(weights []float64, least float64) (_ rowHessians, anySaturated bool)
}

// NewGaussNewton returns R for a model, given the blocks of L, which it keeps.
func NewGaussNewton(model forward.Model, factors []float64) *GaussNewton {
	return over(model, newBlockFactors(model, factors))
}

// ForLoss returns R in the leanest form that a model and a loss allow. It is 0 until it is differentiated.
func ForLoss(model forward.Model, loss losses.Loss) *GaussNewton {
	coupled, ok := structureOf(loss)
	linear := forward.Compact(model)
	if !ok || linear == nil {
		return NewGaussNewton(model, nil)
	}
	rows, outputs, _ := model.Dims()
	return over(model, &compactRows{Hessian: compact.New(rows, outputs, coupled), model: linear})
}

func over(model forward.Model, v rowHessians) *GaussNewton {
	rows, outputs, _ := model.Dims()
	return &GaussNewton{rowHessians: v, Model: model, Rows: rows, Outputs: outputs}
}

// Blank returns another R of the same form, which is 0 until it is differentiated.
func (c *GaussNewton) Blank() *GaussNewton { return over(c.Model, c.blank()) }

// WithDiagonal returns the R whose L is diagonal.
func (c *GaussNewton) WithDiagonal(roots []float64) *GaussNewton {
	return over(c.Model, c.withDiagonal(roots))
}

// Unsaturated returns R without the outputs whose curvature is at most least × their row's weight, and
// reports whether there were any. All others get one size, so that the null space is well determined.
func (c *GaussNewton) Unsaturated(weights []float64, least float64) (_ *GaussNewton, anySaturated bool) {
	v, anySaturated := c.unsaturated(weights, least)
	return over(c.Model, v), anySaturated
}

// ShiftedIntercepts returns the first of the parameters that R is known to be blind to when they all move
// alike, as a linear model's intercepts do under softmax. They are the last, one for each output.
func (c *GaussNewton) ShiftedIntercepts() (first int, ok bool) {
	v, ok := c.rowHessians.(*compactRows)
	_, _, parameters := c.Model.Dims()
	return parameters - c.Outputs, ok && v.Coupled() && v.model.Intercepts() > 0
}

// Height returns the number of rows of R on this rank.
func (c *GaussNewton) Height() int { return c.Rows * c.Outputs }

// MulRoot writes Rs.
func (c *GaussNewton) MulRoot(dst, s []float64, columns []int) {
	forward.Must(c.Model.MulVec(dst, s, columns))
	c.MulFactors(false, dst)
}

// MulRootTrans writes Rᵀw.
func (c *GaussNewton) MulRootTrans(dst, w []float64, columns []int) {
	c.moves = append(c.moves[:0], w...)
	c.MulFactors(true, c.moves)
	forward.Must(c.Model.MulVecTrans(dst, c.moves, columns))
}

// Gram returns the upper triangle of RᵀR, in a buffer that grows as needed.
func (c *GaussNewton) Gram(buffer *[]float64, columns []int) kernel.Matrix {
	gram := linalg.Square(buffer, len(columns))
	c.gram(gram, columns)
	return gram
}

// RowGram returns the upper triangle of J·diag(scale)·Jᵀ, in a buffer that grows as needed.
func (c *GaussNewton) RowGram(buffer *[]float64, scale []float64, columns []int) kernel.Matrix {
	gram := linalg.Square(buffer, c.Height())
	forward.Must(c.Model.RowGram(symmetric(&c.header, gram), scale, columns))
	return gram
}

// Sandwich returns LMLᵀ, given the upper triangle of M, which it overwrites.
func (c *GaussNewton) Sandwich(buffer *[]float64, m kernel.Matrix) kernel.Matrix {
	kernel.MirrorUpper(m)
	for i := range m.Rows {
		c.MulFactors(false, m.Row(i))
	}
	product := linalg.Square(buffer, m.Rows)
	kernel.Transpose(product, m)
	for i := range m.Rows {
		c.MulFactors(false, product.Row(i))
	}
	return product
}
