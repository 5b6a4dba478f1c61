package certificate

import (
	"math"

	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// kktResidual measures how far −∇f is from the subdifferential of the penalty.
type kktResidual struct {
	distances []float64 // of each block
	units     []float64 // what each packed entry's distance is relative to: λ, or a floor

	x, gradient []float64 // packed
}

// measure returns the largest distance, and the same relative to its unit, which is 0 where
// there is no penalty.
func (r *kktResidual) measure(p *prox.Penalty, x, gradient []float64) (kkt, relative float64) {
	linalg.Resize(len(p.Columns), &r.x, &r.gradient)
	linalg.Resize(len(p.Blocks), &r.distances)
	linalg.Gather(r.x, x, p.Columns)
	linalg.Gather(r.gradient, gradient, p.Columns)
	for i := range p.Blocks {
		b := &p.Blocks[i]
		if r.distances[i] = b.Distance(r.x, r.gradient); r.distances[i] != 0 {
			kkt, relative = max(kkt, r.distances[i]), max(relative, r.distances[i]/r.units[b.Start])
		}
	}
	for k := p.Penalised; k < len(p.Columns); k++ {
		if kkt = max(kkt, math.Abs(r.gradient[k])); p.Penalised > 0 {
			relative = max(relative, math.Abs(r.gradient[k])/r.units[k])
		}
	}
	if p.Lambda == 0 && !math.IsNaN(kkt) { // bounds alone leave it all to the free step
		relative = 0
	}
	if math.IsNaN(relative) {
		relative = math.Inf(1)
	}
	return kkt, relative
}

// floorUnits raises the units to a share of the largest gradient that each entry can have,
// so that a tiny λ does not ask for digits that rounding has taken.
func (r *kktResidual) floorUnits(p *prox.Penalty, gaussNewton *hessian.GaussNewton, null float64) {
	linalg.Resize(len(p.Columns), &r.x)
	gaussNewton.Diagonal(r.x, p.Columns)
	p.Equalise(r.x)
	for k, diagonal := range r.x {
		if floor := nullShare * math.Sqrt(diagonal) * math.Sqrt(null); linalg.Finite(floor) {
			r.units[k] = max(p.Lambda, floor)
		}
	}
}
