package subproblem

import (
	"cmp"
	"context"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

const (
	// mostSweeps is where coordinate descent has cost as much as the general matrix-free form would.
	mostSweeps = 500
	// While the quadratic model has a large error, a few sweeps gain about as much as its minimum would.
	largeModelError, truncatedSweeps = 0.2, 4
)

// columnDescent is the matrix-free form for a separable penalty on a sparse linear model:
// coordinate descent on the columns of R, with Anderson acceleration.
type columnDescent struct {
	coordinates
	// Sweeps that gain little can hide a slow direction, so they are judged over several steps.
	spent        int // the sweeps since the KKT residual was at the reference
	referenceKKT float64
	needed       int // the sweeps that last cut the residual, or twice those that failed to
	allowed      int
	budget       int  // the sweeps that the next subproblem may take, or 0 for mostSweeps
	cutShort     bool // this step takes truncatedSweeps, which say nothing about what is needed

	allNonzeros int // of the model, which a Gram matrix has to look through

	columns hessian.Columns
	image   []float64 // of s, but for the intercept's part

	// The intercept follows every move at once, which is like centring the columns without
	// filling them in. It is the last entry, if there is one.
	swept    int       // the entries before it
	overlaps []float64 // of each column of R with the intercept's
	overlap  float64   // of the image with it

	anderson         linalg.Anderson
	trial, trialMove []float64
}

// note takes the KKT residual before each step.
func (d *columnDescent) note(kkt float64) {
	const cut = 5 // the fall of the residual that counts as progress
	d.cutShort = false
	if d.referenceKKT == 0 || kkt < d.referenceKKT/cut {
		if d.spent > 0 {
			d.needed = d.spent
		}
		d.referenceKKT, d.spent = kkt, 0
	}
}

// nonzerosOf returns how many entries the subproblem's columns have, if this solver can take it.
func (*columnDescent) nonzerosOf(p *Problem) (count int, ok bool) {
	if !p.suitsCoordinates() {
		return 0, false
	}
	for _, column := range p.Columns {
		rows, _, ok := p.Curvature.SparseInput(column)
		if !ok {
			return 0, false
		}
		count += len(rows)
	}
	return count, true
}

// beatsFactorising reports whether the sweeps are likely to cost less than a form that factorises
// a matrix of some side, and allows them that cost.
func (d *columnDescent) beatsFactorising(p *Problem, side int) bool {
	const (
		usualSweeps = 15
		// Costs are in nanoseconds: of a sweep, of an entry of the Gram matrix, and of its factorisation.
		perNonzero, perColumn = 2, 15
		perGramEntry          = 5
		cubesPerNanosecond    = 30
	)
	count, ok := d.nonzerosOf(p)
	if ok && d.allNonzeros == 0 {
		_, _, parameters := p.Curvature.Model.Dims()
		for parameter := range parameters {
			rows, _, _ := p.Curvature.SparseInput(parameter)
			d.allNonzeros += len(rows)
		}
	}
	nonzeros, n, a := float64(count), float64(len(p.Columns)), float64(side)
	sweep := perNonzero*nonzeros + perColumn*n
	gram := float64(d.allNonzeros) + nonzeros*nonzeros/float64(p.Curvature.Rows) + perGramEntry*n*n
	budget := int(min((gram+a*a*a/cubesPerNanosecond)/sweep, mostSweeps))
	if d.cutShort = ok && p.ModelError > largeModelError && truncatedSweeps < budget; d.cutShort {
		return true
	}
	if ok = ok && max(d.needed, usualSweeps) < budget; ok {
		d.budget = budget
	}
	return ok
}

// prepare copies the columns, and reports whether this solver is the one for p.
func (d *columnDescent) prepare(p *Problem) bool {
	if _, ok := d.nonzerosOf(p); !ok || d.needed > mostSweeps && !d.cutShort {
		return false
	}
	d.allowed, d.budget = cmp.Or(d.budget, mostSweeps), 0
	d.Problem = p
	d.columns.Load(p.Curvature, p.Columns)
	linalg.Resize(d.columns.ImageSize(), &d.image)
	linalg.Resize(len(p.Columns), &d.overlaps, &d.trial)
	clear(d.overlaps)
	if d.swept = len(p.Columns); d.swept > p.Penalised {
		d.swept--
		clear(d.image)
		d.columns.Add(d.image, d.swept, 1)
		for k := range d.swept {
			d.overlaps[k] = d.columns.Dot(d.image, k)
		}
	}
	return true
}

// intercept returns the intercept's best step beside an image with so much overlap, or 0 if there is none.
func (d *columnDescent) intercept(overlap float64) float64 {
	if d.swept == len(d.z) {
		return 0
	}
	return -(d.Gradient[d.swept] + overlap) / d.pivots[d.swept]
}

func (d *columnDescent) Solve(ctx context.Context, z []float64) float64 {
	const leastPivot = 1e-8 // of itself: centring a nearly constant column would leave only rounding error
	d.begin(z)
	for k := 0; k < d.swept && d.swept < len(z); k++ {
		d.pivots[k] = max(d.pivots[k]-d.overlaps[k]/d.pivots[d.swept]*d.overlaps[k], leastPivot*d.pivots[k])
	}
	clear(d.image)
	d.overlap = 0
	d.anderson.Restart(z[:d.swept])
	resolution, total := d.resolution(d.pivots), 0.0
	for sweeps := 1; !forward.Ended(ctx); sweeps++ {
		if d.sweep(); d.hasSpent(sweeps) {
			break
		}
		if total += d.gained; !(d.gained > max(d.Tolerance*total, resolution)) {
			break
		}
		if d.anderson.Add(z[:d.swept], d.pivots) {
			total += d.extrapolate()
			d.anderson.Restart(z[:d.swept])
		}
	}
	if step := d.intercept(d.overlap); d.swept < len(z) {
		z[d.swept] += step
		d.columns.Add(d.image, d.swept, step)
	}
	return max(0, d.columns.Inner(d.image, d.image))
}

// hasSpent counts a subproblem's latest sweep, and reports whether it must be the last.
func (d *columnDescent) hasSpent(sweeps int) bool {
	if d.cutShort {
		return sweeps == truncatedSweeps
	}
	if d.spent++; d.spent < d.allowed {
		return false
	}
	d.needed, d.spent = 2*d.spent, 0
	return true
}

func (d *columnDescent) sweep() {
	d.gained = 0
	intercept := d.intercept(d.overlap)
	for k, overlap := range d.overlaps[:d.swept] {
		if move := d.minimiseAlong(k, d.columns.Dot(d.image, k)+overlap*intercept); move != 0 {
			d.columns.Add(d.image, k, move)
			d.overlap += move * overlap
			intercept = d.intercept(d.overlap)
		}
	}
}

// extrapolate moves to where the last sweeps lead, if q is lower there, and returns what that gained.
func (d *columnDescent) extrapolate() (gain float64) {
	if copy(d.trial, d.z); !d.anderson.Extrapolate(d.trial[:d.swept]) {
		return 0
	}
	linalg.Resize(len(d.image), &d.trialMove)
	clear(d.trialMove)
	overlap := 0.0
	for k, from := range d.z[:d.swept] {
		lower, upper := d.smoothRange(k)
		if d.trial[k] = max(lower, min(upper, d.trial[k])); from == 0 {
			d.trial[k] = 0
		}
		if move := d.trial[k] - from; move != 0 {
			d.columns.Add(d.trialMove, k, move)
			overlap += move * d.overlaps[k]
			gain -= move * (d.Gradient[k] + d.Metric[k]*(from-d.X[k]+move/2))
		}
	}
	gain -= d.Change(d.z, d.trial) + d.columns.Inner(d.trialMove, d.image) + d.columns.Inner(d.trialMove, d.trialMove)/2
	if gain -= overlap * d.intercept(d.overlap+overlap/2); !(gain > 0) {
		return 0
	}
	copy(d.z, d.trial)
	kernel.Add(d.image, d.image, d.trialMove)
	d.overlap += overlap
	return gain
}
