package dataset_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/records"
)

// counting has the input 0, 1, 2, …, and the same as its target.
func counting(steps int) *dataset.Data {
	values := make([]float64, steps)
	for i := range values {
		values[i] = float64(i)
	}
	return &dataset.Data{X: mat.NewDense(steps, 1, slices.Clone(values)), Y: values}
}

func TestTimeStepsAreHeldOutAsWholeRecordsOrAsTheEnd(t *testing.T) {
	for _, lengths := range [][]int{{40}, slices.Repeat([]int{5}, 8)} {
		data, err := counting(40).AsRecords(lengths...)
		if err != nil {
			t.Fatal(err)
		}
		train, test, err := data.Split(dataset.SplitOptions{})
		if err != nil || len(train.Y) != 30 || len(test.Y) != 10 || records.Of(test.X).Steps() != 40 {
			t.Fatalf("got %v, %v and %v", train, test, err)
		}
		for k := 0; k < 10; k += 5 {
			if first := test.Y[k]; int(first)%5 != 0 || test.Y[k+4] != first+4 || len(lengths) == 1 && first < 30 || test.X.At(k, 0) != first {
				t.Errorf("the records %v hold out %v", lengths, test.Y)
			}
		}
	}
}

func TestBadRecordsAreRefused(t *testing.T) {
	nan := math.NaN()
	for want, c := range map[string]struct {
		y       []float64
		lengths []int
	}{
		"have 3 steps together": {[]float64{1, 2}, []int{1, 2}},
		"cannot have 0":         {[]float64{1, 2}, []int{0, 2}},
		"no row has a target":   {[]float64{nan, nan}, nil},
		"has 1 of its 2":        {[]float64{1, 2, nan, 4}, nil},
	} {
		_, err := (&dataset.Data{X: counting(2).X, Y: c.y}).AsRecords(c.lengths...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
