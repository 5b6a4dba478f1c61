package subproblem

import (
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// directSpace holds w = Ry by its y, with one entry for each column. All that it
// needs is G = RᵀR, so the inner steps never touch the data, and any positive
// semidefinite matrix will do for G.
type directSpace struct {
	gram                   kernel.Matrix
	gramBuffer, factorised []float64
	product, active        []float64
}

func (s *directSpace) prepare(p *Problem) {
	s.gram = p.Hessian.(hessian.Explicit).Gram(&s.gramBuffer, p.Columns)
	kernel.MirrorUpper(s.gram)
	linalg.Resize(s.size(), &s.product)
}

func (s *directSpace) size() int { return s.gram.Rows }

func (s *directSpace) image(dst, step []float64) { copy(dst, step) }

func (s *directSpace) adjoint(dst, y []float64) { kernel.Gemv(false, 1, s.gram, y, 0, dst) }

func (s *directSpace) dot(a, b []float64) float64 {
	s.adjoint(s.product, b)
	return kernel.Dot(a, s.product)
}

// newton uses the Woodbury identity backwards. On the active entries A, with the
// others I held, the predicted step solves
//
//	(P⁻¹ + G)·s⁺ = P⁻¹s + G(y − s_I),
//
// and the direction is s⁺ − y. Where D is small s_A is huge, and a form that
// multiplied it by G would spill rounding error into the null space of G.
func (s *directSpace) newton(direction, step, y []float64, p *prox.Jacobian) bool {
	p.Invert()
	factor := linalg.Square(&s.factorised, len(p.Active))
	for a, k := range p.Active {
		linalg.Gather(factor.Row(a)[a:], s.clusterRow(k, p), p.Active[a:])
		factor.Row(a)[a] += p.Diagonal[k]
	}
	for _, group := range p.Groups {
		for a := group.First; a < group.End; a++ {
			row, left := factor.Row(a), p.RankOne[p.Active[a]]
			for b := a; b < group.End; b++ {
				row[b] -= left * p.RankOne[p.Active[b]]
			}
		}
	}
	if !kernel.Cholesky(factor) {
		return false
	}
	p.Follow(step, -1) // leaves to s_I how far each follower is from its leader
	kernel.Sub(direction, y, step)
	for _, k := range p.Active {
		direction[k] = y[k]
	}
	s.adjoint(s.product, direction)
	p.Collect(s.product)
	p.AddInverseProduct(s.product, step)
	linalg.Resize(len(p.Active), &s.active)
	linalg.Gather(s.active, s.product, p.Active)
	kernel.SolveCholesky(factor, s.active)
	linalg.Scatter(step, s.active, p.Active)
	p.Follow(step, 1)
	kernel.Sub(direction, step, y)
	return true
}

// clusterRow returns row k of G, summed over the clusters on both sides.
func (s *directSpace) clusterRow(k int, p *prox.Jacobian) []float64 {
	if len(p.Followers) == 0 {
		return s.gram.Row(k)
	}
	copy(s.product, s.gram.Row(k))
	for _, f := range p.Followers {
		if f.Leader == k {
			kernel.Axpy(f.Sign, s.gram.Row(f.Entry), s.product)
		}
	}
	p.Collect(s.product)
	return s.product
}
