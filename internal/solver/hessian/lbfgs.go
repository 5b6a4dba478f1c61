package hessian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// LBFGS is the L-BFGS matrix of f on a working set, unrolled:
//
//	B = B₀ + Σ (bⱼbⱼᵀ − aⱼaⱼᵀ),   bⱼ = yⱼ/√(sⱼᵀyⱼ),   aⱼ = Bⱼsⱼ/√(sⱼᵀBⱼsⱼ),
//
// where sⱼ is a step, yⱼ is the change of ∇f over it, and Bⱼ is the sum before term j.
// The two-loop recursion would give B⁻¹, which is of no use inside a prox.
type LBFGS struct {
	memory      int
	pairs       []secant // the oldest first
	x, gradient []float64

	Base                []float64     // the diagonal B₀
	Terms               kernel.Matrix // its rows are b₁, a₁, b₂, …
	buffer, s, y, along []float64
}

// secant is s and y on all parameters.
type secant struct{ step, change []float64 }

// NewLBFGS returns a matrix that remembers so many steps.
func NewLBFGS(memory int) *LBFGS { return &LBFGS{memory: memory} }

// Update learns from the step that led to x, and builds B on some columns. B₀ is a multiple
// of units. The diagonal gives B₀ its size until there is a pair, and becomes that of B.
func (b *LBFGS) Update(x, gradient []float64, columns []int, units, diagonal []float64) {
	b.remember(x, gradient)
	n := len(columns)
	linalg.Resize(n, &b.Base, &b.s, &b.y)
	linalg.Resize(2*len(b.pairs)*n, &b.buffer)

	multiple := floats.Sum(diagonal) / floats.Sum(units)
	for _, pair := range slices.Backward(b.pairs) {
		if curved := b.load(pair, columns, units); curved > 0 {
			multiple = kernel.Dot(b.y, floats.DivTo(b.Base, b.y, units)) / curved
			break
		}
	}
	floats.ScaleTo(b.Base, multiple, units)
	copy(diagonal, b.Base)
	b.Terms = kernel.View(b.buffer, 0, n)
	for _, pair := range b.pairs {
		if curved := b.load(pair, columns, units); curved > 0 {
			b.addTerms(curved, diagonal)
		}
	}
}

func (b *LBFGS) remember(x, gradient []float64) {
	if b.x != nil {
		var pair secant
		if len(b.pairs) == b.memory {
			pair = b.pairs[0]
			b.pairs = slices.Delete(b.pairs, 0, 1)
		}
		linalg.Resize(len(x), &pair.step, &pair.change)
		kernel.Sub(pair.step, x, b.x)
		kernel.Sub(pair.change, gradient, b.gradient)
		b.pairs = append(b.pairs, pair)
	}
	b.x, b.gradient = append(b.x[:0], x...), append(b.gradient[:0], gradient...)
}

// load restricts a pair to some columns, and returns sᵀy. That is 0 if the pair shows
// too little positive curvature to keep B positive definite.
func (b *LBFGS) load(pair secant, columns []int, units []float64) float64 {
	const leastCosine = 1e-8 // between s and y, in the given units
	linalg.Gather(b.s, pair.step, columns)
	linalg.Gather(b.y, pair.change, columns)
	step, change := 0.0, 0.0
	for k, unit := range units {
		step, change = step+unit*b.s[k]*b.s[k], change+b.y[k]*b.y[k]/unit
	}
	if curved := kernel.Dot(b.s, b.y); curved > leastCosine*math.Sqrt(step)*math.Sqrt(change) {
		return curved
	}
	return 0
}

// addTerms applies the BFGS update of the loaded pair, also to B's diagonal.
func (b *LBFGS) addTerms(curved float64, diagonal []float64) {
	more := kernel.View(b.buffer, b.Terms.Rows+2, len(b.s))
	added, removed := more.Row(more.Rows-2), more.Row(more.Rows-1)
	b.Mul(removed, b.s, nil)
	modelled := kernel.Dot(b.s, removed)
	if !(modelled > 0) {
		return
	}
	floats.ScaleTo(added, 1/math.Sqrt(curved), b.y)
	floats.Scale(1/math.Sqrt(modelled), removed)
	for k := range diagonal {
		diagonal[k] = max(0, diagonal[k]-removed[k]*removed[k]) + added[k]*added[k]
	}
	b.Terms = more
}

// Mul works on the columns of the last update.
func (b *LBFGS) Mul(dst, v []float64, _ []int) {
	linalg.Resize(b.Terms.Rows, &b.along)
	b.Image(b.along, v)
	b.Adjoint(dst, b.along)
	kernel.MulAdd(dst, b.Base, v)
}

// Image writes SUv, where U is the terms and S holds their signs.
func (b *LBFGS) Image(dst, v []float64) {
	kernel.Gemv(false, 1, b.Terms, v, 0, dst)
	for j := range dst {
		dst[j] *= TermSign(j)
	}
}

// Adjoint writes Uᵀw.
func (b *LBFGS) Adjoint(dst, w []float64) { kernel.Gemv(true, 1, b.Terms, w, 0, dst) }

// TermSign returns the sign of row j of the terms.
func TermSign(j int) float64 { return float64(1 - 2*(j%2)) }
