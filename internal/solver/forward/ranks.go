package forward

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/compact"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// ErrWoodburyAcrossRanks says that JJᵀ is no sum over the ranks.
var ErrWoodburyAcrossRanks = errors.New("the woodbury form needs all rows in one process: across ranks, name the direct or the matrix-free form, or none")

// summedModel is a model on one rank's rows, whose sums over the rows are those of all ranks.
// It hides whatever else that model offers, so a fast path that reads rows itself is not taken.
type summedModel struct {
	Model
	team   *ranks.Team
	packed []float64
}

type summedSecondOrder struct{ *summedModel }

// Summed returns a model on one rank's rows whose sums run over those of the whole team.
func Summed(model Model, team *ranks.Team) Model {
	m := &summedModel{Model: OwnRows(model), team: team}
	if _, ok := model.(SecondOrder); ok {
		return summedSecondOrder{m}
	}
	return m
}

// OwnRows undoes [Summed].
func OwnRows(model Model) Model {
	if m, ok := model.(interface{ summed() *summedModel }); ok {
		return m.summed().Model
	}
	return model
}

func (m *summedModel) summed() *summedModel { return m }

func (m *summedModel) sum(values []float64, err error) error {
	if err != nil {
		return err
	}
	return m.team.Sum(values)
}

func (m *summedModel) MulVecTrans(dst, w []float64, columns []int) error {
	return m.sum(dst, m.Model.MulVecTrans(dst, w, columns))
}

func (m *summedModel) GramDiagonal(dst, factors []float64, columns []int) error {
	return m.sum(dst, m.Model.GramDiagonal(dst, factors, columns))
}

func (m *summedModel) Gram(dst *mat.SymDense, factors []float64, columns []int) error {
	if err := m.Model.Gram(dst, factors, columns); err != nil {
		return err
	}
	return m.sumUpper(linalg.UpperOf(dst))
}

// sumUpper sends only the upper triangle.
func (m *summedModel) sumUpper(gram kernel.Matrix) error {
	m.packed = m.packed[:0]
	for i := range gram.Rows {
		m.packed = append(m.packed, gram.Row(i)[i:]...)
	}
	err := m.team.Sum(m.packed)
	for i, rest := 0, m.packed; i < gram.Rows; i++ {
		rest = rest[copy(gram.Row(i)[i:], rest):]
	}
	return err
}

func (*summedModel) RowGram(*mat.SymDense, []float64, []int) error { return ErrWoodburyAcrossRanks }

func (m summedSecondOrder) HessianMulVec(dst, w, v []float64, columns []int) error {
	return m.sum(dst, m.Model.(SecondOrder).HessianMulVec(dst, w, v, columns))
}

// Compact returns what lets a model take a compact Hessian, or nil. Its sums are over the same rows as the model's.
func Compact(model Model) compact.Model {
	own := compact.Of(OwnRows(model))
	if m, ok := model.(interface{ summed() *summedModel }); ok && own != nil {
		return summedCompact{own, m.summed()}
	}
	return own
}

type summedCompact struct {
	compact.Model
	all *summedModel
}

func (m summedCompact) GramMul(dst, v []float64, h *compact.Hessian, columns []int) error {
	return m.all.sum(dst, m.Model.GramMul(dst, v, h, columns))
}

func (m summedCompact) GramDiagonal(dst []float64, h *compact.Hessian, columns []int) error {
	return m.all.sum(dst, m.Model.GramDiagonal(dst, h, columns))
}

func (m summedCompact) Gram(dst kernel.Matrix, h *compact.Hessian, columns []int) error {
	if err := m.Model.Gram(dst, h, columns); err != nil {
		return err
	}
	return m.all.sumUpper(dst)
}

func (summedCompact) SparseInput(int) (rows []int32, values []float64, ok bool) {
	return nil, nil, false
}
