package csr_test

import (
	"slices"
	"testing"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/csr"
)

func TestAMatrixNarrowsToItsUsedColumns(t *testing.T) {
	for _, width := range []int{10, 1 << 30} { // which are marked, and sorted
		x, err := dataset.NewSparse(2, width, []int{0, 2, 4}, []int{3, width - 1, 1, 3}, []float64{1, 2, 3, 4})
		if err != nil {
			t.Fatal(err)
		}
		if used := csr.UsedColumns(x); !slices.Equal(used, []int{1, 3, width - 1}) {
			t.Errorf("of %d columns, %v are used", width, used)
		}
		if m := csr.Narrow(x, []int{3, width - 1}); !slices.Equal(m.RowStart, []int{0, 2, 3}) || !slices.Equal(m.Indices, []int{0, 1, 0}) || !slices.Equal(m.Values, []float64{1, 2, 4}) {
			t.Errorf("of %d columns, two give %+v", width, m)
		}
	}
}
