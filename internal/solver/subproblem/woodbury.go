package subproblem

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
)

// woodburySpace holds w as it is, with one entry for each output of each row.
type woodburySpace struct {
	*Problem
	chosen                  []int
	values, pulled, move    []float64
	matrix, spare, rankOnes []float64
}

func (s *woodburySpace) prepare(p *Problem) { s.Problem = p }

func (s *woodburySpace) size() int { return s.Curvature.Height() }

func (s *woodburySpace) image(dst, step []float64) { s.Curvature.MulRoot(dst, step, s.Columns) }

func (s *woodburySpace) adjoint(dst, w []float64) { s.Curvature.MulRootTrans(dst, w, s.Columns) }

func (s *woodburySpace) dot(a, b []float64) float64 { return kernel.Dot(a, b) }

func (s *woodburySpace) newton(direction, step, w []float64, p *prox.Jacobian) bool {
	s.image(direction, step)
	kernel.Sub(direction, direction, w)
	if len(p.Active) > 0 {
		factor := s.newtonMatrix(p)
		if !kernel.Cholesky(factor) {
			return false
		}
		kernel.SolveCholesky(factor, direction)
	}
	linalg.Resize(len(step), &s.pulled, &s.move)
	s.adjoint(s.pulled, direction)
	p.Mul(s.move, s.pulled)
	kernel.Sub(step, step, s.move)
	return true
}

// newtonMatrix returns I + L(JPJᵀ)Lᵀ.
func (s *woodburySpace) newtonMatrix(p *prox.Jacobian) kernel.Matrix {
	n, model := s.size(), s.Curvature.Model
	s.choose(p.Active, p.Diagonal)
	inner := s.Curvature.RowGram(&s.spare, s.values, s.chosen)
	if len(p.Groups) > 0 {
		linalg.Resize(len(p.Groups)*n, &s.rankOnes)
		images := kernel.View(s.rankOnes, len(p.Groups), n)
		for i, group := range p.Groups {
			s.choose(p.Entries(group), p.RankOne)
			forward.Must(model.MulVec(images.Row(i), s.values, s.chosen))
		}
		kernel.Syrk(true, 1, images, 1, inner)
	}
	matrix := s.Curvature.Sandwich(&s.matrix, inner)
	for i := range n {
		matrix.Row(i)[i]++
	}
	return matrix
}

// choose lists the columns of J for the entries where v is not 0, and those entries of v.
func (s *woodburySpace) choose(entries []int, v []float64) {
	s.chosen, s.values = slices.Grow(s.chosen[:0], 1), s.values[:0] // nil would mean all
	for _, k := range entries {
		if v[k] != 0 {
			s.chosen, s.values = append(s.chosen, s.Columns[k]), append(s.values, v[k])
		}
	}
}
