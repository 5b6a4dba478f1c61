package jacobian

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/models"
)

func TestStopWhenEndsAPassUntilItIsCleared(t *testing.T) {
	u := randomRows(70)
	model, err := models.MLP(u.RawMatrix().Cols, []int{5}, 1, models.MLPOptions{})
	check(t, err)
	j, x := linearised(t, model, u)
	stopped := errors.New("stopped")
	j.StopWhen(func() error { return stopped })
	if err := j.Linearize(x); !errors.Is(err, stopped) {
		t.Errorf("the pass ended with %v", err)
	}
	j.StopWhen(nil)
	check(t, j.Linearize(x))
}

func TestSparseColumnGivesTheNonzerosOfASparseInputOnly(t *testing.T) {
	u := mat.NewDense(8, 2, nil)
	u.Set(1, 1, 3)
	u.Set(6, 1, -2)
	model, err := models.Linear(2, 1, models.LinearOptions{})
	check(t, err)
	j, _ := linearised(t, model, sparseRows{u})
	if rows, values, ok := j.SparseColumn(1); !ok || !slices.Equal(rows, []int32{1, 6}) || !slices.Equal(values, []float64{3, -2}) {
		t.Errorf("the column is %v in the rows %v (%v)", values, rows, ok)
	}
	j, _ = linearised(t, model, u)
	if _, _, ok := j.SparseColumn(1); ok {
		t.Error("a dense input has a sparse column")
	}
}
