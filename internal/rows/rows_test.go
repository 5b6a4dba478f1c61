package rows_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/rows"
)

var table = mat.NewDense(3, 2, []float64{1, 2, 0, 3, 4, 0})

type sparse struct{ mat.Matrix }

func (s sparse) DoRowNonZero(i int, visit func(i, j int, v float64)) {
	for j, v := range mat.Row(nil, i, s.Matrix) {
		if v != 0 {
			visit(i, j, v)
		}
	}
}

type reader struct{ mat.Matrix }

func (r reader) ReadRow(dst []float64, i int) { mat.Row(dst, i, r.Matrix) }

func TestEveryKindOfMatrixGivesTheSameRows(t *testing.T) {
	for name, m := range map[string]mat.Matrix{
		"dense": table, "sparse": sparse{table}, "reader": reader{table}, "transposed": mat.DenseCopyOf(table.T()).T(),
	} {
		block, copied, transposed := rows.Block(m, 1, 3), kernel.View([]float64{9, 9, 9, 9}, 2, 2), kernel.View([]float64{9, 9, 9, 9}, 2, 2)
		rows.Copy(copied, m, 1)
		rows.CopyTransposed(transposed, m, 1)
		got := slices.Concat(block.Row(0), block.Row(1), copied.Data, transposed.Data)
		if want := []float64{0, 3, 4, 0, 0, 3, 4, 0, 0, 4, 3, 0}; !slices.Equal(got, want) {
			t.Errorf("%s: the entries are %v, and should be %v", name, got, want)
		}
	}
}

func TestCountRefusesNilAndTheWrongWidth(t *testing.T) {
	if count, err := rows.Count(table, 2); count != 3 || err != nil {
		t.Errorf("it counts %d rows (%v)", count, err)
	}
	for name, m := range map[string]mat.Matrix{
		"nil": nil, "nil pointer": (*mat.Dense)(nil), "transposed nil": (*mat.Dense)(nil).T(), "too wide": table.T(),
	} {
		if _, err := rows.Count(m, 2); err == nil {
			t.Errorf("%s: there is no error", name)
		}
	}
}

func TestSharesAddUpToOneEvenIfTheWeightsOverflow(t *testing.T) {
	got := slices.Concat(rows.Shares(nil, 2), rows.Shares([]float64{1, 0, 4, 3}, 4), rows.Shares([]float64{math.MaxFloat64, math.MaxFloat64}, 2))
	if want := []float64{0.5, 0.5, 0.125, 0, 0.5, 0.375, 0.5, 0.5}; !slices.Equal(got, want) {
		t.Errorf("the shares are %v, and should be %v", got, want)
	}
}
