package dataset

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/slice"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error = %v, want one with %q", err, want)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func column(values ...float64) *mat.Dense { return mat.NewDense(len(values), 1, values) }

func toSparse(x mat.Matrix) *Sparse {
	rows, _ := x.Dims()
	return sparseRows(x, slice.Sequence(rows))
}

// wantData compares the matrices by their elements and every other field but the preparation exactly.
func wantData(t *testing.T, got *Data, want Data) {
	t.Helper()
	if !mat.Equal(got.X, want.X) {
		t.Errorf("X =\n%v\nwant\n%v", mat.Formatted(got.X), mat.Formatted(want.X))
	}
	rest := *got
	rest.X, want.X, rest.Preparation = nil, nil, nil
	if !reflect.DeepEqual(rest, want) {
		t.Errorf("got %+v, want %+v", rest, want)
	}
}

func TestCheck(t *testing.T) {
	x, y, nan := mat.NewDense(2, 2, []float64{1, 2, 3, 4}), []float64{0, 1}, math.NaN()
	bad := mat.NewDense(2, 2, []float64{1, 2, nan, 4})
	for _, test := range []struct {
		data *Data
		want string
	}{
		{nil, "data is nil"},
		{&Data{Y: y}, "nil or empty"},
		{&Data{X: (*mat.Dense)(nil), Y: y}, "nil or empty"},
		{&Data{X: (*mat.Dense)(nil).T(), Y: y}, "nil or empty"},
		{&Data{X: (*Sparse)(nil), Y: y}, "nil or empty"},
		{&Data{X: &mat.Dense{}, Y: y}, "nil or empty"},
		{&Data{X: &Sparse{}, Y: y}, "nil or empty"},
		{&Data{X: x}, "no targets"},
		{&Data{X: x, Y: y, Labels: []string{"a", "b"}}, "both"},
		{&Data{X: x, Y: []float64{1, 2, 3}}, "2 rows but Y has 3 values"},
		{&Data{X: x, Labels: []string{"a"}}, "2 rows but 1 label"},
		{&Data{X: x, Y: y, Columns: []string{"a"}}, "2 columns but 1 column name"},
		{&Data{X: x, Y: y, Columns: []string{"a", "a"}}, `both named "a"`},
		{&Data{X: bad, Y: y, Columns: []string{"a", "b"}}, `NaN at row 1, column 0 ("a")`},
		{&Data{X: bad.T(), Y: y}, "NaN at row 0, column 1"},
		{&Data{X: toSparse(bad), Y: y}, "NaN at row 1, column 0"},
		{&Data{X: x, Y: []float64{1, 2, math.Inf(-1), 4}}, "-Inf at row 1, column 0"},
		{&Data{X: x, Y: y, RowWeights: []float64{1}}, "2 rows but 1 weight"},
		{&Data{X: x, Y: y, RowWeights: []float64{1, -1}}, "weight of row 1"},
		{&Data{X: x, Y: y, RowWeights: []float64{nan, 1}}, "weight of row 0"},
		{&Data{X: x, Y: y, RowWeights: []float64{0, 0}}, "every weight is zero"},
	} {
		wantError(t, test.data.Check(), test.want)
	}
	good := Data{X: x, Y: []float64{1, 2, 3, 4}, RowWeights: []float64{0, 1}, Columns: []string{"b", "a"}}
	if err := good.Check(); err != nil {
		t.Error(err)
	}
}

// nonzerosOnly is another package's sparse matrix, too wide to visit in full.
type nonzerosOnly struct{ *Sparse }

func (nonzerosOnly) At(int, int) float64 { panic("a zero was visited") }

func TestForeignSparseIsVisitedByNonzeros(t *testing.T) {
	x := must(NewSparse(2, math.MaxInt, []int{0, 1, 2}, []int{5, 7}, []float64{1, 2}))
	data := Data{X: nonzerosOnly{x}, Y: []float64{0, 1}}
	if err := data.Check(); err != nil {
		t.Fatal(err)
	}
	if got := must(data.Subset([]int{1})).X.At(0, 7); got != 2 {
		t.Errorf("element = %v, want 2", got)
	}
}

func TestSubset(t *testing.T) {
	dense := mat.NewDense(3, 2, []float64{1, 0, 0, 0, 5, 6})
	for _, x := range []mat.Matrix{dense, toSparse(dense), mat.DenseCopyOf(dense.T()).T()} {
		data := Data{X: x, Y: []float64{1, 2, 3, 4, 5, 6}, RowWeights: []float64{7, 8, 9}, Columns: []string{"a", "b"}, Target: "y"}
		got := must(data.Subset([]int{2, 0, 2}))
		wantData(t, got, Data{
			X: mat.NewDense(3, 2, []float64{5, 6, 1, 0, 5, 6}),
			Y: []float64{5, 6, 1, 2, 5, 6}, RowWeights: []float64{9, 7, 9}, Columns: []string{"a", "b"}, Target: "y",
		})
		if isSparse(got.X) != isSparse(x) {
			t.Errorf("a subset of %T is %T", x, got.X)
		}
		for want, rows := range map[string][]int{"at least one": nil, "no row 3": {3}, "no row -1": {-1}} {
			_, err := data.Subset(rows)
			wantError(t, err, want)
		}
	}
}

func TestClasses(t *testing.T) {
	for _, test := range []struct {
		data            *Data
		labels, classes string
	}{
		{&Data{Y: []float64{10, math.Copysign(0, -1), 2, 0, -1}}, "10 0 2 0 -1", "-1 0 2 10"},
		{&Data{Y: []float64{1e21, 0.1}}, "1000000000000000000000 0.1", "0.1 1000000000000000000000"},
		{&Data{Labels: []string{"2", "10", "2"}}, "2 10 2", "10 2"},
		{&Data{X: column(1), Y: []float64{1, 2}}, "", ""},
		{nil, "", ""},
	} {
		if got := test.data.ClassLabels(); !slices.Equal(got, strings.Fields(test.labels)) {
			t.Errorf("ClassLabels = %q, want %s", got, test.labels)
		}
		if got := test.data.Classes(); !slices.Equal(got, strings.Fields(test.classes)) {
			t.Errorf("Classes = %q, want %s", got, test.classes)
		}
	}
}

func TestCategorical(t *testing.T) {
	eleven := []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
	for name, test := range map[string]struct {
		data Data
		want bool
	}{
		"labels":          {Data{Labels: []string{"a"}}, true},
		"two classes":     {Data{Y: []float64{-1, 1, 1, 1}}, true},
		"ten classes":     {Data{Y: slices.Repeat(eleven[:10], 2)}, true},
		"eleven classes":  {Data{Y: slices.Repeat(eleven, 2)}, false},
		"too few rows":    {Data{Y: []float64{-1, 1, 1}}, false},
		"constant":        {Data{Y: []float64{5, 5, 5, 5}}, false},
		"fractions":       {Data{Y: []float64{0.5, 1, 1, 1}}, false},
		"several outputs": {Data{X: column(1, 2), Y: []float64{0, 1, 1, 0}}, false},
	} {
		if got := test.data.Categorical(); got != test.want {
			t.Errorf("%s: Categorical = %v", name, got)
		}
	}
}
