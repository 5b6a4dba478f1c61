package adapter

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// nearbyPoint returns a point near x at which f is finite. A start such as zero would
// hide wrong terms that vanish there, and may lie on a kink or on the edge of the domain.
func nearbyPoint(x []float64, f vectorFunc, outputs int, random *rand.Rand) []float64 {
	const far, near = 1e-1, 1e-3 // of each parameter; the second is for a narrow domain
	v, point, value := randomDirection(x, random), make([]float64, len(x)), make([]float64, outputs)
	for _, length := range []float64{far, near} {
		for range 2 {
			if f(value, floats.AddScaledTo(point, x, length, v)); linalg.AllFinite(value) {
				return point
			}
			for i := range v { // upwards, as for a domain that is x ≥ 0
				v[i] = math.Abs(v[i])
			}
		}
	}
	return slices.Clone(x)
}

func (m *mismatch) describe(name, entry, source string) error {
	return fmt.Errorf("%s is wrong: near the start it gives %.6g for %s, where finite differences of %s give %.6g", name, m.claimed, entry, source, m.found)
}

// CheckDerivatives compares the gradient, and any Hessian, with finite differences near a start.
func (f *Function) CheckDerivatives(start []float64) error {
	random := rand.New(rand.NewPCG(0, 0))
	value := func(dst, x []float64) { dst[0] = f.code.Value(x) }
	x := nearbyPoint(start, value, 1, random)
	there := &Function{code: f.code, embedding: f.embedding}
	forward.Must(there.Linearize(x))

	slope := claim{value, func(dst, _, v []float64) { dst[0] = floats.Dot(there.gradient, v) }, 1}
	if i, wrong := slope.test(x, random); wrong != nil {
		return wrong.describe("the function's Gradient", fmt.Sprintf("∂f/∂x[%d]", i), "Value")
	}
	if f.code.Hessian == nil && f.code.HessianMulVec == nil {
		return nil
	}
	second := claim{f.gradientAt, func(dst, _, v []float64) { there.hessianTimes(dst, v) }, len(x)}
	if i, wrong := second.test(x, random); wrong != nil {
		name := "the function's Hessian"
		if f.code.Hessian == nil {
			name += "MulVec"
		}
		return wrong.describe(name, fmt.Sprintf("∂²f/∂x[%d]∂x[%d]", wrong.output, i), "Gradient")
	}
	return nil
}

// CheckDerivatives compares the products with finite differences near a start, and with each other.
func (m *Mapping) CheckDerivatives(start []float64) error {
	random, height := rand.New(rand.NewPCG(0, 0)), m.code.Rows*m.code.Outputs
	predict := func(dst, x []float64) { forward.Must(m.Predict(dst, x)) }
	push := func(dst, x, v []float64) { forward.Must(errors.Join(m.Linearize(x), m.MulVec(dst, v, nil))) }
	w, outputs := make([]float64, height), make([]float64, height)
	pull := func(dst, x []float64) { forward.Must(errors.Join(m.Linearize(x), m.MulVecTrans(dst, w, nil))) }

	x := nearbyPoint(start, predict, height, random)
	if predict(outputs, x); !linalg.AllFinite(outputs) {
		return errors.New("the mapping's Predict gives NaN or infinity near the start: check it at a point of its domain")
	}
	if i, wrong := (claim{predict, push, height}).test(x, random); wrong != nil {
		return wrong.describe("the mapping's MulVec", fmt.Sprintf("∂ŷ[%d]/∂x[%d]", wrong.output, i), "Predict")
	}

	const tolerance = 1e-6 // relative, and far above rounding
	v, pushed, pulled := randomDirection(x, random), make([]float64, height), make([]float64, len(x))
	linalg.FillNormal(w, random)
	push(pushed, x, v)
	pull(pulled, x)
	if left, right := floats.Dot(w, pushed), floats.Dot(pulled, v); !(math.Abs(left-right) <= tolerance*floats.Norm(pushed, 2)) {
		return fmt.Errorf("the mapping's MulVecTrans is not the transpose of MulVec: for random v and w, wᵀ(Jv) is %.6g but (Jᵀw)ᵀv is %.6g", left, right)
	}
	if m.code.Linear {
		if push(pushed, start, x); !(floats.Distance(pushed, outputs, 2) <= tolerance*floats.Norm(outputs, 2)) {
			return errors.New("the mapping is not Linear, since Predict(x) is not J·x: if it has a constant term, take that from the targets")
		}
	}
	if m.code.HessianMulVec == nil {
		return nil
	}
	second := claim{pull, func(dst, x, v []float64) { forward.Must(errors.Join(m.Linearize(x), m.HessianMulVec(dst, w, v, nil))) }, len(x)}
	if i, wrong := second.test(x, random); wrong != nil {
		return wrong.describe("the mapping's HessianMulVec", fmt.Sprintf("Σ wₖ·∂²ŷₖ/∂x[%d]∂x[%d]", wrong.output, i), "MulVecTrans")
	}
	return nil
}
