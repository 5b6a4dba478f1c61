package adapter

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/losses"
)

// FunctionCode has the fields of optim.Function.
type FunctionCode struct {
	Parameters    int
	Value         func(x []float64) float64
	Gradient      func(dst, x []float64)
	Hessian       func(dst *mat.SymDense, x []float64)
	HessianMulVec func(dst, x, v []float64)
}

// Function is a smooth f as a second-order model with one output. Its J is the row ∇fᵀ.
type Function struct {
	code FunctionCode
	embedding
	x, gradient []float64
	lipschitz   float64 // of ∇f, locally: ‖∇²f·s‖/‖s‖ for the last step s

	dense   *mat.SymDense
	current bool // dense is the Hessian at x
}

// NewFunction returns the model whose only output is f.
func NewFunction(code FunctionCode) *Function {
	return &Function{code: code, embedding: newEmbedding(code.Parameters)}
}

// Dims implements [forward.Model].
func (f *Function) Dims() (samples, outputs, parameters int) { return 1, 1, f.code.Parameters }

// Linear implements [forward.Model].
func (f *Function) Linear() bool { return false }

// Predict implements [forward.Model].
func (f *Function) Predict(dst, x []float64) error {
	dst[0] = f.code.Value(x)
	return nil
}

func (f *Function) gradientAt(dst, x []float64) {
	clear(dst)
	f.code.Gradient(dst, x)
}

// Linearize implements [forward.Model].
func (f *Function) Linearize(x []float64) error {
	gradient := f.output
	f.gradientAt(gradient, x)
	if f.x != nil {
		f.noteLipschitz(floats.Distance(gradient, f.gradient, 2) / floats.Distance(x, f.x, 2))
	}
	f.x, f.gradient, f.current = append(f.x[:0], x...), append(f.gradient[:0], gradient...), false
	if f.lipschitz == 0 && linalg.AllFinite(f.gradient) {
		direction := slices.Clone(f.gradient)
		f.hessianTimes(f.output, direction)
		f.lipschitz = 1
		f.noteLipschitz(floats.Norm(f.output, 2) / floats.Norm(direction, 2))
	}
	return nil
}

func (f *Function) noteLipschitz(lipschitz float64) {
	if lipschitz > 0 && linalg.Finite(lipschitz) {
		f.lipschitz = lipschitz
	}
}

// MulVec implements [forward.Model].
func (f *Function) MulVec(dst, v []float64, columns []int) error {
	dst[0] = kernel.Dot(f.gradient, f.embed(v, columns))
	return nil
}

// MulVecTrans implements [forward.Model].
func (f *Function) MulVecTrans(dst, w []float64, columns []int) error {
	f.restrict(dst, f.gradient, columns)
	floats.Scale(w[0], dst)
	return nil
}

// Gram writes 0, since the loss has no curvature.
func (f *Function) Gram(dst *mat.SymDense, _ []float64, _ []int) error {
	dst.Zero()
	return nil
}

// GramDiagonal would be 0 too. It serves only to put the parameters on one scale, so it
// writes the size of ∇²f in its place: of the diagonal, where there is one to read.
func (f *Function) GramDiagonal(dst, _ []float64, columns []int) error {
	linalg.Fill(dst, f.lipschitz)
	if f.code.Hessian != nil {
		for k, i := range columns {
			if size := math.Abs(f.hessian().At(i, i)); linalg.Finite(size) {
				dst[k] = cmp.Or(size, f.lipschitz)
			}
		}
	}
	return nil
}

// RowGram implements [forward.Model].
func (f *Function) RowGram(*mat.SymDense, []float64, []int) error {
	return errors.New("a Function has no woodbury form")
}

// HessianMulVec implements [forward.SecondOrder].
func (f *Function) HessianMulVec(dst, w, v []float64, columns []int) error {
	f.hessianTimes(f.output, f.embed(v, columns))
	f.restrict(dst, f.output, columns)
	floats.Scale(w[0], dst)
	return nil
}

// hessianTimes writes ∇²f·v on all parameters. With no Hessian it takes differences of
// gradients, which is close enough for the certificate.
func (f *Function) hessianTimes(dst, v []float64) {
	clear(dst)
	switch {
	case f.code.HessianMulVec != nil:
		f.code.HessianMulVec(dst, f.x, v)
	case f.code.Hessian != nil:
		mat.NewVecDense(len(dst), dst).MulVec(f.hessian(), mat.NewVecDense(len(v), v))
	default:
		differentiateAlong(dst, f.gradientAt, f.x, v)
	}
}

func (f *Function) hessian() *mat.SymDense {
	if f.dense == nil {
		f.dense = mat.NewSymDense(f.code.Parameters, nil)
	}
	if !f.current {
		f.dense.Zero()
		f.code.Hessian(f.dense, f.x)
		f.current = true
	}
	return f.dense
}

// StoredHessian returns the upper triangle of the dense Hessian on some columns, if there is one.
func (f *Function) StoredHessian(buffer *[]float64, columns []int) (upper kernel.Matrix, ok bool) {
	if f.code.Hessian == nil {
		return kernel.Matrix{}, false
	}
	part, whole := linalg.Square(buffer, len(columns)), f.hessian()
	for a, i := range columns {
		for b := a; b < len(columns); b++ {
			part.Row(a)[b] = whole.At(i, columns[b])
		}
	}
	return part, true
}

// IdentityLoss is ℓ = ŷ, the loss of a [Function].
type IdentityLoss struct{}

// Check implements [losses.Loss].
func (IdentityLoss) Check([]float64, int) error { return nil }

// Values implements [losses.Loss].
func (IdentityLoss) Values(dst []float64, b losses.Batch) { copy(dst, b.Predictions) }

// Derivatives implements [losses.Loss].
func (IdentityLoss) Derivatives(gradient, factors []float64, _ losses.Batch) {
	linalg.Fill(gradient, 1)
	clear(factors)
}

// BestConstant implements [losses.Loss].
func (IdentityLoss) BestConstant(dst, _, _ []float64) { clear(dst) }
