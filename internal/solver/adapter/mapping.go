package adapter

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// MappingCode has the fields of optim.Mapping.
type MappingCode struct {
	Rows, Outputs int
	Parameters    int
	Linear        bool

	Predict       func(dst, x []float64)
	MulVec        func(dst, x, v []float64)
	MulVecTrans   func(dst, x, w []float64)
	HessianMulVec func(dst, x, w, v []float64)
}

// Mapping is a user's code as a second-order model. It builds every matrix from products.
type Mapping struct {
	code MappingCode
	embedding
	x []float64

	// The diagonal of RᵀR on all parameters, and the factors that it holds for until J changes.
	estimate, estimatedFor []float64
}

// NewMapping returns the model, linearised at 0.
func NewMapping(code MappingCode) *Mapping {
	return &Mapping{code: code, embedding: newEmbedding(code.Parameters), x: make([]float64, code.Parameters)}
}

// Dims implements [forward.Model].
func (m *Mapping) Dims() (samples, outputs, parameters int) {
	return m.code.Rows, m.code.Outputs, m.code.Parameters
}

// Linear implements [forward.Model].
func (m *Mapping) Linear() bool { return m.code.Linear }

// Predict implements [forward.Model].
func (m *Mapping) Predict(dst, x []float64) error {
	clear(dst)
	m.code.Predict(dst, x)
	return nil
}

// Linearize implements [forward.Model].
func (m *Mapping) Linearize(x []float64) error {
	if copy(m.x, x); !m.code.Linear {
		m.estimatedFor = m.estimatedFor[:0]
	}
	return nil
}

// MulVec implements [forward.Model].
func (m *Mapping) MulVec(dst, v []float64, columns []int) error {
	clear(dst)
	m.code.MulVec(dst, m.x, m.embed(v, columns))
	return nil
}

// MulVecTrans implements [forward.Model].
func (m *Mapping) MulVecTrans(dst, w []float64, columns []int) error {
	clear(m.output)
	m.code.MulVecTrans(m.output, m.x, w)
	m.restrict(dst, m.output, columns)
	return nil
}

// HessianMulVec implements [forward.SecondOrder].
func (m *Mapping) HessianMulVec(dst, w, v []float64, columns []int) error {
	if m.code.HessianMulVec == nil {
		return forward.ErrNoSecondOrder
	}
	clear(m.output)
	m.code.HessianMulVec(m.output, m.x, w, m.embed(v, columns))
	m.restrict(dst, m.output, columns)
	return nil
}

// Gram implements [forward.Model].
func (m *Mapping) Gram(dst *mat.SymDense, factors []float64, columns []int) error {
	c := hessian.NewGaussNewton(m, factors)
	dst.Zero()
	linalg.AddByProducts(linalg.UpperOf(dst), func(dst, v []float64) { c.Mul(dst, v, columns) })
	return nil
}

// RowGram implements [forward.Model].
func (m *Mapping) RowGram(dst *mat.SymDense, scale []float64, columns []int) error {
	pulled := make([]float64, len(scale))
	dst.Zero()
	linalg.AddByProducts(linalg.UpperOf(dst), func(dst, w []float64) {
		forward.Must(m.MulVecTrans(pulled, w, columns))
		kernel.Mul(pulled, pulled, scale)
		forward.Must(m.MulVec(dst, pulled, columns))
	})
	return nil
}

// GramDiagonal is exact for few columns. For many it is the stochastic estimate, the mean of
// (Rᵀz)² over some normal vectors z, with a relative error of about a quarter: it
// only sets scales.
func (m *Mapping) GramDiagonal(dst, factors []float64, columns []int) error {
	const probes = 32
	c := hessian.NewGaussNewton(m, factors)
	image := make([]float64, c.Height())
	if len(dst) <= probes {
		unit := make([]float64, len(dst))
		for k := range unit {
			clear(unit)
			unit[k] = 1
			c.MulRoot(image, unit, columns)
			dst[k] = kernel.Dot(image, image)
		}
		return nil
	}
	if !slices.Equal(factors, m.estimatedFor) {
		m.estimate = make([]float64, len(m.x))
		random, pulled := rand.New(rand.NewPCG(0, 0)), make([]float64, len(m.x))
		for range probes {
			linalg.FillNormal(image, random)
			c.MulRootTrans(pulled, image, nil)
			kernel.MulAdd(m.estimate, pulled, pulled)
		}
		kernel.Affine(m.estimate, 1.0/probes, m.estimate, 0)
		m.estimatedFor = append(m.estimatedFor[:0], factors...)
	}
	m.restrict(dst, m.estimate, columns)
	return nil
}
