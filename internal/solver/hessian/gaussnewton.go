package hessian

import (
	"fmt"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// GaussNewton is R = LJ at the current point, where L has one block for each row, and
// RᵀR is the generalised Gauss-Newton matrix of f.
type GaussNewton struct {
	Model         forward.Model
	Rows, Outputs int
	Factors       []float64 // the blocks of L
	AllHeight     int       // of R on all ranks, by which a form is chosen

	planes   []float64 // the factors transposed, so that a product runs along the rows
	from, to []float64
	moves    []float64
	header   mat.SymDense
}

// NewGaussNewton returns R for a model, given the blocks of L, which it keeps.
func NewGaussNewton(model forward.Model, factors []float64) *GaussNewton {
	rows, outputs, _ := model.Dims()
	return &GaussNewton{Model: model, Rows: rows, Outputs: outputs, Factors: factors}
}

// CheckFactorMemory returns an error if the blocks of L are too large to hold.
func CheckFactorMemory(rows, outputs int) error {
	const mostFactors, bytesEach = 1 << 29, 8 // 4 GiB
	numbers := float64(rows) * float64(outputs) * float64(outputs)
	if numbers > mostFactors {
		return fmt.Errorf("%d rows of %d outputs are too many: rows × outputs² may be at most %d", rows, outputs, mostFactors)
	}
	return limit.CheckMemory(fmt.Sprintf("the curvature of %d rows of %d outputs", rows, outputs), bytesEach*numbers)
}

// Changed must be called after the factors are written.
func (c *GaussNewton) Changed() { c.planes = c.planes[:0] }

// Height returns the number of rows of R on this rank.
func (c *GaussNewton) Height() int { return c.Rows * c.Outputs }

// MulFactors overwrites u with Lu, or with Lᵀu if trans.
func (c *GaussNewton) MulFactors(trans bool, u []float64) {
	n := c.Outputs
	if n == 1 {
		kernel.Mul(u, u, c.Factors)
		return
	}
	if len(c.planes) == 0 {
		linalg.Resize(len(c.Factors), &c.planes)
		kernel.Transpose(kernel.View(c.planes, n*n, c.Rows), kernel.View(c.Factors, c.Rows, n*n))
	}
	linalg.Resize(len(u), &c.from, &c.to)
	planes, from, to := kernel.View(c.planes, n*n, c.Rows), kernel.View(c.from, n, c.Rows), kernel.View(c.to, n, c.Rows)
	kernel.Transpose(from, kernel.View(u, c.Rows, n))
	clear(c.to)
	for a := range n {
		for b := range n {
			if trans {
				kernel.MulAdd(to.Row(a), planes.Row(b*n+a), from.Row(b))
			} else {
				kernel.MulAdd(to.Row(a), planes.Row(a*n+b), from.Row(b))
			}
		}
	}
	kernel.Transpose(kernel.View(u, c.Rows, n), to)
}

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

// Mul writes RᵀRs.
func (c *GaussNewton) Mul(dst, s []float64, columns []int) {
	linalg.Resize(c.Height(), &c.moves)
	c.MulRoot(c.moves, s, columns)
	c.MulRootTrans(dst, c.moves, columns)
}

// Diagonal writes the diagonal of RᵀR.
func (c *GaussNewton) Diagonal(dst []float64, columns []int) {
	forward.Must(c.Model.GramDiagonal(dst, c.Factors, columns))
}

// Gram returns the upper triangle of RᵀR, in a buffer that grows as needed.
func (c *GaussNewton) Gram(buffer *[]float64, columns []int) kernel.Matrix {
	gram := linalg.Square(buffer, len(columns))
	forward.Must(c.Model.Gram(c.symmetric(gram), c.Factors, columns))
	return gram
}

// RowGram returns the upper triangle of J·diag(scale)·Jᵀ, in a buffer that grows as needed.
func (c *GaussNewton) RowGram(buffer *[]float64, scale []float64, columns []int) kernel.Matrix {
	gram := linalg.Square(buffer, c.Height())
	forward.Must(c.Model.RowGram(c.symmetric(gram), scale, columns))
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

// symmetric returns a view of m, which lasts until the next call.
func (c *GaussNewton) symmetric(m kernel.Matrix) *mat.SymDense {
	c.header.SetRawSymmetric(blas64.Symmetric{N: m.Rows, Stride: m.Stride, Data: m.Data, Uplo: blas.Upper})
	return &c.header
}
