package records

import (
	"errors"
	"math"
	"slices"
)

// ErrNoWarmUp is for a model that has no prior.
var ErrNoWarmUp = errors.New("a warm-up needs a recurrent model that predicts its targets directly, as under the squared or the Huber loss")

// Prior is what training showed of a model's states, which a few targets cannot settle alone.
type Prior struct {
	// Spread is the mean of (s − first)(s − first)ᵀ over the training steps, row after row.
	Spread []float64
	// Noise is the root mean square of the residuals, in the units of the graph's outputs.
	Noise float64
}

func (p *Prior) states() int { return int(math.Sqrt(float64(len(p.Spread)))) }

// Of returns the prior of some of the states.
func (p *Prior) Of(states []int) *Prior {
	if p == nil || len(states) == 0 {
		return nil
	}
	part := &Prior{Noise: p.Noise}
	for _, i := range states {
		for _, j := range states {
			part.Spread = append(part.Spread, p.Spread[i*p.states()+j])
		}
	}
	return part
}

// Residuals writes a simulation's outputs less their targets, when the first state is shifted.
type Residuals func(dst, shift []float64) error

// WarmUp returns the likeliest shift of the first state, given so many residuals. With Spread = RRᵀ, that is
// the Rz for which |r/Noise|² + |z|² is least. The first residuals are fitted first, since they are nearly linear in z.
func (p *Prior) WarmUp(count int, residuals Residuals) ([]float64, error) {
	const halvings = 3
	n := p.states()
	w := &warmUp{Prior: p, root: cholesky(p.Spread, n), residuals: residuals, all: count, z: make([]float64, n)}
	for k := halvings; k >= 0 && count > 0; k-- {
		if w.used = (count-1)>>k + 1; w.minimize() != nil {
			break
		}
	}
	return w.shift(w.z), w.err
}

type warmUp struct {
	*Prior
	root      []float64
	residuals Residuals
	all, used int
	z         []float64
	err       error
}

func (w *warmUp) shift(z []float64) []float64 {
	shift := make([]float64, len(z))
	for i := range shift {
		shift[i] = dot(w.root[i*len(z):][:len(z)], z)
	}
	return shift
}

// terms returns the numbers whose squares are summed.
func (w *warmUp) terms(z []float64) []float64 {
	r := make([]float64, w.all)
	if w.err == nil {
		w.err = w.residuals(r, w.shift(z))
	}
	for i := range r {
		r[i] /= w.Noise
	}
	return append(r[:w.used], z...)
}

// minimize takes Gauss-Newton steps, with derivatives by differences, and halves a step until it gains.
func (w *warmUp) minimize() error {
	const mostSteps, mostHalvings, slight = 30, 20, 1e-9
	for range mostSteps {
		r := w.terms(w.z)
		step, before, gain := w.newtonStep(r), dot(r, r), 0.0
		for k := 0; k < mostHalvings && !(gain > 0); k++ {
			trial := slices.Clone(w.z)
			for i := range trial {
				trial[i] -= math.Ldexp(step[i], -k)
			}
			r = w.terms(trial)
			if gain = before - dot(r, r); gain > 0 {
				w.z = trial
			}
		}
		if !(gain > slight*before) {
			break
		}
	}
	return w.err
}

// newtonStep solves JᵀJ·step = Jᵀr.
func (w *warmUp) newtonStep(r []float64) []float64 {
	const h = 1e-6
	n := len(w.z)
	columns, gram, step := make([][]float64, n), make([]float64, n*n), make([]float64, n)
	for i := range columns {
		moved := slices.Clone(w.z)
		moved[i] += h
		columns[i] = w.terms(moved)
		for k := range r {
			columns[i][k] = (columns[i][k] - r[k]) / h
		}
		for j := range i + 1 {
			gram[i*n+j] = dot(columns[i], columns[j])
		}
	}
	root := cholesky(gram, n)
	for i := range n {
		step[i] = divide(dot(columns[i], r)-dot(root[i*n:][:i], step), root[i*n+i])
	}
	for i := n - 1; i >= 0; i-- {
		step[i] = divide(step[i], root[i*n+i])
		for j := range i {
			step[j] -= root[i*n+j] * step[i]
		}
	}
	return step
}

// cholesky reads the lower triangle of a semidefinite matrix. A column that the earlier ones span stays 0.
func cholesky(a []float64, n int) []float64 {
	const rounding = 1e-14
	root := make([]float64, n*n)
	for i := range n {
		for j := range i + 1 {
			switch rest := a[i*n+j] - dot(root[i*n:][:j], root[j*n:]); {
			case j < i:
				root[i*n+j] = divide(rest, root[j*n+j])
			case rest > rounding*a[i*n+i]:
				root[i*n+i] = math.Sqrt(rest)
			}
		}
	}
	return root
}

func divide(x, pivot float64) float64 {
	if pivot == 0 {
		return 0
	}
	return x / pivot
}

func dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
