package certificate

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/objective"
	"github.com/proxscore/proxscore/losses"
)

// recession looks for a direction of recession: a ray within the bounds that lowers the loss of
// some rows for ever, and leaves the others unmoved. Free parameters have one when they separate
// the classes, or pick out counts of 0. An outlier so far that it swamps the digits of the
// other rows allows no proof either way.
type recession struct {
	*objective.Linearization
	free   *freeNewton
	dual   *dualPoint
	scale  *lossScale
	start  []float64 // of the run
	biases int
	// Whether the biases alone have a minimum depends on the data, and not on the point or on λ.
	biasesHaveMinimum bool
}

// possible reports whether the loss is one that can fall for ever.
func (r *recession) possible() bool {
	loss, ok := r.Data.Loss.(losses.Asymptotic)
	return ok && r.Data.Team.Any(loss.Recedes(r.Data.Targets))
}

// vanishesAtInfinity reports, for a point with next to no loss, whether the rest goes
// only as the point grows for ever. It is the only test for a net.
func (r *recession) vanishesAtInfinity() bool {
	return r.At.Objective == r.At.Loss && r.possible() && r.Penalty.AdmitsRay(r.At.X)
}

// judge says what a dual point, or the lack of one, shows about a linear model's free
// parameters. They are Optimal if they have a minimum.
func (r *recession) judge(duals []float64) Verdict {
	free, slight := r.free, r.scale.vanishing()
	switch {
	case !r.possible(), duals != nil && r.biasesHaveMinimum && free.space.size() == r.biases:
		return Optimal
	case duals != nil && r.dual.isInterior(duals):
		// Rows that have receded far enough are lost in the rounding of the dual point.
		if free.space.size() > r.biases && !free.gainsMoreThan(slight) && r.inDisplacement() {
			return Unattained
		}
		r.biasesHaveMinimum = r.biasesHaveMinimum || free.space.size() == r.biases
		return Optimal
	case duals != nil && free.decrement <= slight && r.inNewtonStep(), !free.gainsMoreThan(slight) && r.inDisplacement():
		return Unattained
	}
	return Undecided
}

// inNewtonStep reports whether the free Newton step holds a ray. A small gain does not show
// that: one far outlier also hides the other rows' curvature, until it is saturated itself.
func (r *recession) inNewtonStep() bool {
	const solveError = 1e-6 // of the ray's size: smaller entries must not count against a bound
	system, ray := &r.free.system, slices.Clone(r.free.step)
	if !r.projectRay(ray) || !(system.rootNorm(ray) > system.rootNorm(r.free.step)/2) {
		return false
	}
	_, size := system.scaledNorms(ray)
	system.dropSlight(ray, solveError*size)
	return r.Penalty.AdmitsRay(r.directionOf(ray))
}

// inDisplacement reports whether the free parameters' way from 0, or from the start, holds a ray.
// It serves where the Newton step holds none: when that step is lost in rounding, or also
// moves weights towards their bounds. It spoils the free step.
func (r *recession) inDisplacement() bool {
	travelled := make([]float64, len(r.At.X))
	kernel.Sub(travelled, r.At.X, r.start)
	const saturated = 1e-6 // of the null model's loss
	unsaturated, anySaturated := r.Curvature.Unsaturated(r.Data.Weights, saturated*r.scale.null)
	return r.Data.Team.Any(anySaturated) && (r.holdsRay(r.At.X, unsaturated) || r.holdsRay(travelled, unsaturated))
}

// holdsRay tests the part of a displacement that leaves the unsaturated rows unmoved. Weights that
// would meet a bound on the way are held, and the rest are tried again.
func (r *recession) holdsRay(displacement []float64, unsaturated *hessian.GaussNewton) bool {
	const (
		mostRounds = 8     // each costs two factorisations
		solveError = 1e-12 // of the displacement's size: smaller entries must not count against a bound
	)
	free := r.free
	free.chooseSpace()
	free.space.hold(r.Penalty, displacement)
	for round := 0; round < mostRounds && free.space.size() > 0; round++ {
		system, ray := free.systemWith(unsaturated), make([]float64, free.space.size())
		system.measure()
		system.factorise()
		linalg.Gather(system.wide, displacement, system.columns)
		system.average(ray, system.wide)
		_, size := system.scaledNorms(ray)
		system.projectOnNullSpace(ray)
		if !r.hasFallenAlong(ray) || !r.projectRay(ray) || !r.hasFallenAlong(ray) {
			return false
		}
		if system.dropSlight(ray, solveError*size); !free.space.hold(r.Penalty, r.directionOf(ray)) {
			return true
		}
	}
	return false
}

// hasFallenAlong tells a ray from a direction that changes nothing: behind it, the loss is clearly higher.
func (r *recession) hasFallenAlong(ray []float64) bool {
	const behind = -2 // as far beyond where the displacement began as it has come
	return r.Data.Value(r.outputsAlong(r.directionOf(ray), behind)) > r.At.Loss+r.scale.floor()
}

// projectRay looks from far along a ray in the free space, where the rows that recede have
// no curvature left. It changes the ray so that it does not move the others at all, or
// reports that it cannot.
func (r *recession) projectRay(ray []float64) bool {
	const far = 1000 // e^−far is 0
	outputs := r.outputsAlong(r.directionOf(ray), far)
	if !(r.Data.Value(outputs) <= r.At.Loss+r.scale.vanishing()) {
		return false
	}
	rest := r.free.systemWith(r.Curvature.Blank())
	r.Data.Derivatives(make([]float64, len(outputs)), rest.curvature, outputs)
	rest.measure()
	rest.factorise()
	noise := rest.noise(ray)
	rest.projectOnNullSpace(ray)
	return rest.rootNorm(ray) <= noise
}

// directionOf returns how a vector of the free space moves each parameter.
func (r *recession) directionOf(v []float64) []float64 {
	space := &r.free.space
	wide, direction := make([]float64, len(space.columns)), make([]float64, len(r.Gradient))
	space.expand(wide, v)
	linalg.Scatter(direction, wide, space.columns)
	return direction
}

func (r *recession) outputsAlong(direction []float64, length float64) []float64 {
	outputs := make([]float64, len(r.Slopes))
	forward.Must(r.Model.MulVec(outputs, direction, nil))
	kernel.Affine(outputs, length, outputs, 0)
	kernel.Add(outputs, outputs, r.At.Predictions)
	return outputs
}
