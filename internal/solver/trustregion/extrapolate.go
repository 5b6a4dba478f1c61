package trustregion

import (
	"math"

	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/internal/solver/subproblem"
)

// Objective is F at a current point, and at any other.
type Objective interface {
	X() []float64
	Objective() float64
	Evaluate(x []float64) float64
}

// firstExtension is how much further a line search first goes, in steps. It then doubles that.
const firstExtension = 0.5

// ParallelTangents speeds up the end of a net's run.
//
// The Gauss-Newton matrix leaves out the model's own curvature. Where that is large
// in one direction, τ has to stay high, and the steps zigzag across it while they
// creep along all others. Over two steps the zigzag cancels, so a line search along
// their sum (the method of parallel tangents) often gains more than the step did.
type ParallelTangents struct {
	earlier    []float64 // the point before the current one
	far, trial []float64
}

// Extend moves next, whose working set is z, further from the point two steps back,
// for as long as F falls. Zeros stay zeros. It must be called for every step.
func (e *ParallelTangents) Extend(f Objective, set *prox.Sum, z, next []float64) {
	const (
		slowGain      = 0.01 // of F: steps that gain more need no help
		mostDoublings = 8
	)
	defer func() { e.earlier = append(e.earlier[:0], f.X()...) }()
	least := f.Evaluate(next)
	if e.earlier == nil || f.Objective()-least > slowGain*least {
		return
	}
	e.far, e.trial = append(e.far[:0], z...), append(e.trial[:0], next...)
	for doublings := range mostDoublings {
		length := math.Ldexp(firstExtension, doublings)
		for k, i := range set.Columns {
			if z[k] != 0 {
				e.far[k] = z[k] + length*(z[k]-e.earlier[i])
			}
		}
		set.StopAtKinks(e.far, z)
		linalg.Scatter(e.trial, e.far, set.Columns)
		value := f.Evaluate(e.trial)
		if !(value < least) {
			return
		}
		least = value
		copy(next, e.trial)
	}
}

// ExpandingSearch is a line search beyond a linear model's step. Where rows are on their way to
// being classified surely, the curvature fades along the step, and Newton's method would take
// many steps of the same length.
type ExpandingSearch struct {
	far, trial []float64
}

// Extend moves next, which is the subproblem's solution z, further along a step whose ρ shows that
// it gained more than predicted, for as long as F falls. Zeros stay zeros.
func (e *ExpandingSearch) Extend(f Objective, p *subproblem.Problem, z, next []float64, ratio float64) {
	const (
		leastRatio = 1.1
		mostTrials = 3    // the last ends three steps from x
		leastShare = 0.12 // of the whole gain, that a trial must add to earn another
	)
	if ratio <= leastRatio {
		return
	}
	least := f.Evaluate(next)
	linalg.Resize(len(z), &e.far)
	e.trial = append(e.trial[:0], next...)
	for trial := range mostTrials {
		length := math.Ldexp(firstExtension, trial)
		for k, to := range z {
			if e.far[k] = 0; to != 0 {
				e.far[k] = to + length*(to-p.X[k])
			}
		}
		p.StopAtKinks(e.far, z)
		linalg.Scatter(e.trial, e.far, p.Columns)
		value := f.Evaluate(e.trial)
		if !(value < least) {
			return
		}
		share := (least - value) / (f.Objective() - value)
		least = value
		if linalg.Scatter(next, e.far, p.Columns); share < leastShare {
			return
		}
	}
}
