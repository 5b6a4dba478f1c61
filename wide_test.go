package proxscore_test

import (
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/capped"
	"github.com/proxscore/proxscore/penalties"
)

// spread puts the columns of dense data at some indices of a wide sparse matrix.
func spread(data *dataset.Data, at []int, width int) *dataset.Data {
	rows, _ := data.X.Dims()
	starts := make([]int, rows+1)
	for i := range starts {
		starts[i] = i * len(at)
	}
	return &dataset.Data{Y: data.Y, X: must(dataset.NewSparse(rows, width, starts, slices.Repeat(at, rows), mat.DenseCopyOf(data.X).RawMatrix().Data))}
}

func TestUnusedColumnsChangeNothingAndCostOnlyTheirPlaceInX(t *testing.T) {
	capped.Run(t, smallMachine, func() {
		const width = 1 << 24 // at 250 bytes for each, far past the cap
		at, narrow := []int{5, 70_000, width - 1}, regression(40, 3)
		wide, options := spread(narrow, at, width), proxscore.Options{Penalty: penalties.L1{Lambda: 0.01}, Tolerance: 1e-13}
		want, got := must(proxscore.Fit(t.Context(), linear(3), narrow, options)), must(proxscore.Fit(t.Context(), linear(width), wide, options))
		if len(got.X) != width+1 || got.Nonzeros != want.Nonzeros || !floats.EqualApprox([]float64{got.X[at[0]], got.X[at[1]], got.X[at[2]], got.X[width]}, want.X, 1e-6) {
			t.Fatalf("got %d parameters, of which %d are nonzero weights, and not %v", len(got.X), got.Nonzeros, want.X)
		}
		expected, small := must(want.Predict(narrow.X)), must(got.Shrink())
		for i, p := range must(small.PredictMatrix(wide.X)) {
			if !floats.EqualApprox(p.Values, expected.RawRowView(i), 1e-6) {
				t.Errorf("row %d: the shrunken model gives %v, and not %v", i, p.Values, expected.RawRowView(i))
			}
		}
		path := filepath.Join(t.TempDir(), "wide.safetensors")
		if err := got.Save(path); err != nil || small.OriginalWeights() != width {
			t.Fatal(err, small.OriginalWeights())
		}
		if loaded := must(proxscore.Load(path, got.Model(), proxscore.LoadOptions{})); !mat.EqualApprox(must(loaded.Predict(wide.X)), expected, 1e-6) {
			t.Error("the loaded model predicts otherwise")
		}
	})
}
