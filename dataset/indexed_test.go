package dataset_test

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
)

func TestUnusedIndicesAreDroppedFromTrainingAndTestRows(t *testing.T) {
	read := func(text string) *dataset.Table {
		table, err := dataset.Read(strings.NewReader(text), dataset.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		return table
	}
	data, err := read("1.5 7:1 100000:2\n2.5 30:3 100000:4\n").Prepare(dataset.PrepareOptions{DropUnusedIndices: true})
	if err != nil || !slices.Equal(data.Columns, []string{"7", "30", "100000"}) || !mat.Equal(data.X, mat.NewDense(2, 3, []float64{1, 0, 2, 0, 3, 4})) {
		t.Fatalf("got %+v and the error %v", data, err)
	}
	if x, err := read("0 8:9 30:5\n").Inputs(data.Preparation, nil); err != nil || !mat.Equal(x, mat.NewDense(1, 3, []float64{0, 5, 0})) {
		t.Errorf("a new row gives %v and the error %v", x, err)
	}
	encoder, err := prep.NewEncoder(data.Preparation)
	if err != nil {
		t.Fatal(err)
	}
	raw, prepared := make([]float64, 100_000), make([]float64, 3)
	raw[6], raw[7], raw[99_999] = 1, 2, 3
	if _, err := encoder.Numbers(prepared, raw); err != nil || !slices.Equal(prepared, []float64{1, 0, 3}) {
		t.Errorf("a raw row gives %v and the error %v", prepared, err)
	}
	if data.Preparation.Indexed.Used[0] = 29; data.Preparation.Check() == nil {
		t.Error("a column that is listed twice was accepted")
	}
}
