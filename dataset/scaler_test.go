package dataset

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
)

func TestScalerMoments(t *testing.T) {
	// Two values a gap apart, with probabilities p and q, have deviation gap·√(pq).
	for name, test := range map[string]struct {
		x, weights      []float64
		mean, deviation float64
	}{
		"plain":           {[]float64{2, 4, 4, 4, 5, 5, 7, 9}, nil, 5, 2},
		"zeros":           {[]float64{0, 0, 0, 4}, nil, 1, math.Sqrt(3)},
		"weighted":        {[]float64{0, 4}, []float64{3, 1}, 1, math.Sqrt(3)},
		"zero weight":     {[]float64{1, 3, 1e300}, []float64{1, 1, 0}, 2, 1},
		"huge weights":    {[]float64{1, 3}, []float64{1e308, 1e308}, 2, 1},
		"a light zero":    {[]float64{1, 0}, []float64{1, 1e-20}, 1, 1e-10},
		"large offset":    {[]float64{1e15 + 1, 1e15 + 2, 1e15 + 3}, nil, 1e15 + 2, math.Sqrt(2.0 / 3)},
		"one ulp apart":   {[]float64{1, 1 + 0x1p-52}, nil, 1, 1},
		"64 ulps apart":   {[]float64{1, 1 + 0x1p-46}, nil, 1 + 0x1p-47, 0x1p-47},
		"huge":            {[]float64{1e200, 3e200}, nil, 2e200, 1e200},
		"tiny":            {[]float64{1e-200, 3e-200}, nil, 2e-200, 1e-200},
		"the whole range": {[]float64{-1.7e308, 1.7e308}, []float64{1, 3}, 0.85e308, 0.85e308 * math.Sqrt(3)},
		"constant":        {[]float64{0.1, 0.1, 0.1, 7}, []float64{0.3, 0.7, 0.1, 0}, 0.1, 1},
		"all zero":        {[]float64{0, 0}, nil, 0, 1},
	} {
		t.Run(name, func(t *testing.T) {
			x := column(test.x...)
			check := func(s *Scaler, center float64) {
				t.Helper()
				if !scalar.EqualWithinULP(s.Center[0], center, 4) || !scalar.EqualWithinULP(s.Scale[0], test.deviation, 4) {
					t.Errorf("got %v, want center %v and scale %v", *s, center, test.deviation)
				}
			}
			check(must(NewScaler(x, test.weights, true)), test.mean)
			check(must(NewScaler(x, test.weights, false)), 0)
			check(must(NewScaler(toSparse(x), test.weights, false)), 0)
			if slices.Contains(test.x, 0) {
				check(must(NewScaler(toSparse(x), test.weights, true)), 0)
			} else {
				check(must(NewScaler(toSparse(x), test.weights, true)), test.mean)
			}
		})
	}
}

func TestConstantColumnBecomesZero(t *testing.T) {
	dense, rounded := column(slices.Repeat([]float64{0.1}, 7)...), column(0.3, 0.30000000000000004, 0.3)
	for _, x := range []mat.Matrix{dense, toSparse(dense), rounded, toSparse(rounded)} {
		if got := must(must(NewScaler(x, nil, true)).Apply(x)); mat.Norm(got, 1) != 0 {
			t.Errorf("got %v from a %T", mat.Formatted(got.T()), x)
		}
	}
}

// careless is a sparse matrix that visits its zeros too, and from right to left.
type careless struct{ mat.Matrix }

func (c careless) DoRowNonZero(i int, visit func(i, j int, v float64)) {
	for j, v := range slices.Backward(mat.Row(nil, i, c.Matrix)) {
		visit(i, j, v)
	}
}

func TestOnlyFullSparseColumnsAreCentered(t *testing.T) {
	train := mat.NewDense(2, 5, []float64{
		1e9 - 2, 0, 7, 4, 1,
		1e9 + 2, 8, 7, 0, 3,
	})
	test := mat.NewDense(3, 5, []float64{
		0, 0, 0, 0, 0,
		0, 4, 0, 6, 0,
		1e9, 0, 7, 0, 5,
	})
	for name, sparse := range map[string]func(*mat.Dense) mat.Matrix{
		"Sparse":       func(x *mat.Dense) mat.Matrix { return toSparse(x) },
		"another type": func(x *mat.Dense) mat.Matrix { return careless{x} },
	} {
		t.Run(name, func(t *testing.T) {
			scaler := must(NewScaler(sparse(train), nil, true))
			check := func(x *mat.Dense, entries int, want ...float64) {
				t.Helper()
				got := must(scaler.Apply(sparse(x))).(*Sparse)
				if !mat.Equal(got, mat.NewDense(len(want)/5, 5, want)) || got.NNZ() != entries {
					t.Errorf("got %d entries, want %d:\n%v", got.NNZ(), entries, mat.Formatted(got))
				}
			}
			check(train, 6,
				-1, 0, 0, 2, -1,
				1, 2, 0, 0, 1)
			check(test, 9,
				-5e8, 0, -7, 0, -2,
				-5e8, 1, -7, 3, -2,
				0, 0, 0, 0, 3)
		})
	}
}

func TestZeroInARowOfNoWeightDoesNotPreventCentering(t *testing.T) {
	scaler := must(NewScaler(toSparse(column(5, 0, 5)), []float64{1, 0, 1}, true))
	if scaler.Center[0] != 5 {
		t.Errorf("the center is %v, want 5", scaler.Center[0])
	}
}

func TestApply(t *testing.T) {
	dense := mat.NewDense(2, 2, []float64{0, 8, 4, 0})
	sparse := toSparse(dense)
	for _, test := range []struct {
		x            mat.Matrix
		center, want []float64
		staysSparse  bool
	}{
		{dense, []float64{2, 0}, []float64{-1, 2, 1, 0}, false},
		{sparse, []float64{2, 0}, []float64{-1, 2, 1, 0}, true},
		{sparse, []float64{0, 0}, []float64{0, 2, 2, 0}, true},
	} {
		got := must((&Scaler{Center: test.center, Scale: []float64{2, 4}}).Apply(test.x))
		if !mat.Equal(got, mat.NewDense(2, 2, test.want)) || isSparse(got) != test.staysSparse {
			t.Errorf("got %T\n%v", got, mat.Formatted(got))
		}
		if test.x.At(0, 1) != 8 {
			t.Errorf("Apply changed its %T", test.x)
		}
	}
	wide := Scaler{Center: []float64{-1e308}, Scale: []float64{1e308}}
	for _, x := range []mat.Matrix{column(1e308), toSparse(column(1e308))} {
		if got := must(wide.Apply(x)).At(0, 0); got != 2 {
			t.Errorf("a difference beyond the largest number gave %v in a %T, want 2", got, x)
		}
	}
}

func TestScalerErrors(t *testing.T) {
	_, err := NewScaler(nil, nil, true)
	wantError(t, err, "nil or empty")
	_, err = NewScaler(column(1, math.NaN()), nil, true)
	wantError(t, err, "NaN at row 1")
	_, err = NewScaler(column(1, 2), []float64{1}, true)
	wantError(t, err, "1 weight")
	for want, scaler := range map[string]*Scaler{
		"scaler is nil":                 nil,
		"0 centers but 1 scale":         {Scale: []float64{1}},
		"scale 0":                       {Center: []float64{0}, Scale: []float64{0}},
		"1 column but the scaler has 2": {Center: []float64{0, 0}, Scale: []float64{1, 1}},
	} {
		_, err = scaler.Apply(column(1))
		wantError(t, err, want)
	}
}
