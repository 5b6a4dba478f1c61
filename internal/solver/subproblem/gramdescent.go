package subproblem

import (
	"context"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// gramDescent is the direct form for a separable penalty. Coordinate descent on G finds
// the support cheaply, and where it converges slowly, a Newton step finishes on that face.
type gramDescent struct {
	coordinates
	gram     kernel.Matrix // whole, not only a triangle
	fallback Solver

	curved []float64 // G(z − x)
	total  float64   // that all moves have gained
	face   faceNewton

	step, earlier []float64
}

func (d *gramDescent) Solve(ctx context.Context, z []float64) float64 {
	// A sweep gains far less than is left where columns are correlated, so the tolerance gets a
	// margin. That matters only if the model is accurate, and ends at a model error of about 0.2.
	const tightestMargin, marginByError = 1e-3, 30
	tolerance := d.Tolerance * max(tightestMargin, min(1, marginByError*d.ModelError*d.ModelError))
	d.begin(z)
	for k, metric := range d.Metric {
		d.pivots[k] = d.gram.Row(k)[k] + metric // the subproblem's diagonal may be an estimate
	}
	linalg.Resize(len(z), &d.curved, &d.step)
	clear(d.curved)
	d.total, d.face.active = 0, d.face.active[:0]
	if !d.descend(ctx, tolerance) {
		return d.fallback.Solve(ctx, z)
	}
	if cache, ok := d.Hessian.(*hessian.GramCache); ok && cache.IsRough() && !d.refine(ctx, tolerance) {
		cache.ForgetIfStale()
	}
	kernel.Sub(d.step, z, d.X)
	return max(0, kernel.Dot(d.step, d.curved))
}

// refine is a round of iterative refinement, for a G that is from an earlier point. One product puts
// the true Bs in place of Gs, and descent goes on from there. It reports whether that changed little.
func (d *gramDescent) refine(ctx context.Context, tolerance float64) (slight bool) {
	const slightGain = 0.1 // of the first solution's
	kernel.Sub(d.step, d.z, d.X)
	d.Curvature.Mul(d.curved, d.step, d.Columns)
	d.earlier = append(append(d.earlier[:0], d.z...), d.curved...)
	first := d.total
	if !d.descend(ctx, tolerance) || !(d.total-first <= first) { // it diverges
		copy(d.curved, d.earlier[copy(d.z, d.earlier):])
		return false
	}
	return d.total-first <= slightGain*first
}

// descend goes on until a sweep gains next to nothing, or reports that it cannot.
func (d *gramDescent) descend(ctx context.Context, tolerance float64) bool {
	const (
		mostFaces = 30 // beyond which the semismooth Newton method takes over
		// So many sweeps, and one more for every so many entries, cost about as much as a factorisation.
		fewestSweeps, entriesPerSweep = 4, 16
	)
	resolution := d.resolution(d.pivots)
	d.gained = 0
	for range mostFaces {
		for range fewestSweeps + len(d.z)/entriesPerSweep {
			last := d.gained
			crossed := d.sweep()
			if d.total += d.gained; !linalg.Finite(d.total) {
				return false
			}
			if d.gained <= max(tolerance*d.total, resolution) || forward.Ended(ctx) {
				return true
			}
			if !crossed && last > 0 && d.gained > last/2 { // the face is found, and convergence on it is slow
				break
			}
		}
		gain, ok := d.face.step(d)
		if !ok {
			return false
		}
		d.total, d.gained = d.total+gain, 0
	}
	return false
}

// sweep minimises along each entry in turn, and reports whether any reached, left or crossed 0.
func (d *gramDescent) sweep() (crossed bool) {
	d.gained = 0
	for k, from := range d.z {
		if move := d.minimiseAlong(k, d.curved[k]); move != 0 {
			kernel.Axpy(move, d.gram.Row(k), d.curved)
			crossed = crossed || from*d.z[k] <= 0
		}
	}
	return crossed
}

// faceNewton is an active-set method. It minimises q over the entries at which the penalty is smooth. An entry that
// meets a kink on the way stays there, and the rest go on with the same factorisation.
type faceNewton struct {
	active, last               []int
	factor                     kernel.Matrix
	at, direction              []float64 // on the active entries
	lower, upper               []float64
	held                       []int     // the active entries that have met a kink
	responses                  []float64 // for each of them, its column of the inverse with the earlier ones held
	buffer, trial              []float64
	move, product              []float64
	penaltyCurvature, rankOnes []float64
}

// step moves the iterate that a sweep has just left, and returns what that gained. It
// reports false if the face's matrix cannot be factorised.
func (f *faceNewton) step(d *gramDescent) (gain float64, ok bool) {
	if !f.factorise(d) {
		return 0, false
	}
	linalg.Resize(len(f.active), &f.at, &f.direction, &f.lower, &f.upper)
	for a, k := range f.active {
		penaltySlope := d.pivots[k] * (d.v[k] - d.z[k])
		f.at[a], f.direction[a] = d.z[k], -(d.Gradient[k] + d.curved[k] + d.Metric[k]*(d.z[k]-d.X[k]) + penaltySlope)
		f.lower[a], f.upper[a] = d.smoothRange(k)
	}
	kernel.SolveCholesky(f.factor, f.direction)
	f.held, f.responses = f.held[:0], f.responses[:0]
	for blocking := f.advance(); blocking >= 0 && f.hold(blocking); {
		blocking = f.advance()
	}

	linalg.Resize(len(d.z), &f.trial, &f.move, &f.product)
	copy(f.trial, d.z)
	linalg.Scatter(f.trial, f.at, f.active)
	kernel.Sub(f.move, f.trial, d.z)
	kernel.Gemv(false, 1, d.gram, f.move, 0, f.product)
	gain = -d.Bregman(f.trial, d.z, d.v, d.pivots)
	for _, k := range f.active {
		slope := d.Gradient[k] + d.curved[k] + d.Metric[k]*(d.z[k]-d.X[k]) + d.pivots[k]*(d.v[k]-d.z[k])
		gain -= f.move[k] * (slope + (f.product[k]+d.Metric[k]*f.move[k])/2)
	}
	if !(gain > 0) { // by rounding, or at a kink of a user's term
		return 0, true
	}
	copy(d.z, f.trial)
	kernel.Add(d.curved, d.curved, f.product)
	return gain, true
}

// factorise finds the face, and the Cholesky factor of q's Hessian on it.
func (f *faceNewton) factorise(d *gramDescent) bool {
	linalg.Resize(len(d.z), &f.penaltyCurvature, &f.rankOnes)
	f.last, f.active = append(f.last[:0], f.active...), f.active[:0]
	straight := true
	for k := range d.z {
		if f.penaltyCurvature[k] = 1; k < d.Penalised {
			b := &d.Blocks[k]
			b.Term.ProxDerivative(b.Of(f.penaltyCurvature), b.Of(f.rankOnes), b.Of(d.z), b.Strength/d.pivots[k])
			f.penaltyCurvature[k] += f.rankOnes[k] * f.rankOnes[k]
		}
		if f.penaltyCurvature[k] > 0 {
			f.active, f.penaltyCurvature[k] = append(f.active, k), max(0, d.pivots[k]*(1/f.penaltyCurvature[k]-1))
			straight = straight && f.penaltyCurvature[k] == 0
		}
	}
	if straight && len(f.last) > 0 && slices.Equal(f.last, f.active) { // the last factor is still the face's
		return true
	}
	f.factor = linalg.Square(&f.buffer, len(f.active))
	for a, k := range f.active {
		row := f.factor.Row(a)
		linalg.Gather(row[a:], d.gram.Row(k), f.active[a:])
		row[a] += d.Metric[k] + f.penaltyCurvature[k]
	}
	if !kernel.Cholesky(f.factor) {
		f.active = f.active[:0]
		return false
	}
	return true
}

// advance goes along the direction as far as the first kink, and leaves the rest of it. It
// returns the entry that met the kink, or -1 if none did.
func (f *faceNewton) advance() (blocking int) {
	length, edge, blocking := 1.0, 0.0, -1
	for a, move := range f.direction {
		to := f.at[a] + length*move
		if within := max(f.lower[a], min(f.upper[a], to)); within != to {
			length, edge, blocking = (within-f.at[a])/move, within, a
		}
	}
	for a, move := range f.direction {
		f.at[a], f.direction[a] = max(f.lower[a], min(f.upper[a], f.at[a]+length*move)), (1-length)*move
	}
	if blocking >= 0 {
		f.at[blocking] = edge
	}
	return blocking
}

// hold turns the direction into the Newton step with one more entry fixed. It reports
// false if rounding has left nothing of that entry's pivot.
func (f *faceNewton) hold(entry int) bool {
	n := len(f.active)
	f.responses = slices.Grow(f.responses, n)[:len(f.responses)+n]
	responses := kernel.View(f.responses, len(f.held)+1, n)
	response := responses.Row(len(f.held))
	clear(response)
	response[entry] = 1
	kernel.SolveCholesky(f.factor, response)
	for j, earlier := range f.held {
		kernel.Axpy(-response[earlier]/responses.Row(j)[earlier], responses.Row(j), response)
		response[earlier] = 0
	}
	if !(response[entry] > 0) {
		return false
	}
	kernel.Axpy(-f.direction[entry]/response[entry], response, f.direction)
	f.direction[entry], f.held = 0, append(f.held, entry)
	return true
}
