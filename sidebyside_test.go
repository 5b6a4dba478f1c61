package proxscore_test

import (
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/models"
)

func TestFoldsOfManyClassesGiveTheSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	const rows, inputs, classes = 2000, 40, 9
	for _, data := range []*dataset.Data{regression(rows, inputs), words(rows, inputs, 4)} {
		for i := range rows {
			data.Labels = append(data.Labels, strconv.Itoa(int(100+3*data.X.At(i, 0)+data.Y[i])%classes))
		}
		data.Y = nil
		model := must(models.Linear(inputs, len(data.Classes()), models.LinearOptions{}))
		var results [][]float64
		for _, cores := range []int{1, 4} {
			runtime.GOMAXPROCS(cores)
			fitted := must(proxscore.Fit(t.Context(), model, data, proxscore.Options{Validation: &proxscore.Validation{Folds: 3}, Lambdas: []float64{0.01, 0.005, 0.003}}))
			for _, point := range fitted.Path {
				fitted.X = append(fitted.X, point.Training.Loss, point.Validation.Loss)
			}
			results = append(results, fitted.X)
		}
		if !slices.Equal(results[0], results[1]) {
			t.Errorf("one core and four differ on a %T", data.X)
		}
	}
}
