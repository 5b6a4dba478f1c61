package quantize

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// With inputs that are nearly the same, only the sum of the weights matters. Rounding each of twenty weights of 0.4
// to nearest loses all 8 of that, and making up for each rounding loses at most a half.
func TestOtherWeightsMakeUpForEachRounding(t *testing.T) {
	const count, rows = 20, 500
	random, l := rand.New(rand.NewPCG(1, 2)), &ir.Layer{Biases: []float64{0}}
	for j := range count {
		l.Weights = append(l.Weights, ir.Weight{From: j, Value: 0.4})
	}
	m, levels := newMoments(l, ir.Pointwise(count, 1), rows), make([]float64, count)
	for row := range rows {
		common := random.IntN(250)
		for j := range levels {
			levels[j] = float64(common + random.IntN(5))
		}
		m.add(row, levels)
	}
	m.finish()
	bias, sum := m.round(l.Weights, 0, 1), 0.0
	for _, weight := range l.Weights {
		if sum += weight.Value; weight.Value != math.Round(weight.Value) {
			t.Errorf("the weight %v is not whole", weight.Value)
		}
	}
	if sum != 8 || math.Abs(bias) > 1 {
		t.Errorf("the weights add up to %v, and the bias is %v", sum, bias)
	}
}

func TestWholeNumbersThatFitLoseNothing(t *testing.T) {
	for _, s := range []span{{0, 1, true}, {-40, 85, true}, {2000, 2255, true}, {7, 7, true}} {
		grid, base := gridOver(s)
		for x := s.Low; x <= s.High; x++ {
			if got := base + grid.Level(x)/float64(grid.Gain); math.Abs(got-x) > 1e-12 {
				t.Fatalf("over %v, %v becomes %v", s, x, got)
			}
		}
	}
}

// unit is a model of one input, whose output is a function of it.
func unit(f ir.Function, column []float64) (*file.Contents, *mat.Dense) {
	x := ir.Variable(1, true)
	apply := func(x *ir.Value) *ir.Value {
		return ir.Apply(&ir.Layer{Weights: []ir.Weight{{Value: 1}}, Biases: []float64{0}}, x, ir.Pointwise(1, 1))
	}
	c := &file.Contents{Graph: &ir.Graph{Input: x, Output: apply(ir.Unary(f, apply(x)))}, Inputs: []file.Input{{Scale: 1}}, Scales: []float64{1}, Centers: []float64{0}}
	return c, mat.NewDense(len(column), 1, column)
}

func rounded(t *testing.T, c *file.Contents, x mat.Matrix, weights []float64) *file.Contents {
	t.Helper()
	q, err := Int8(c, Measure(c, x, weights, nil, 0))
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func evenly(low, high float64) (column []float64) {
	for i := range 1001 {
		column = append(column, low+(high-low)*float64(i)/1000)
	}
	return column
}

func TestActivationsSaturateBeyondTheTrainingRows(t *testing.T) {
	weights := ir.Filled(1002, 1).Data
	weights[1001] = 0
	c, x := unit(ir.ReLU, append(evenly(-1, 1), 1e6))
	got := Outputs(rounded(t, c, x, weights), mat.NewDense(4, 1, []float64{-1e9, 0.5, 1, 1e9}))
	for i, want := range []float64{0, 0.5, 1, 1} {
		if math.Abs(got.At(i, 0)-want) > 2.0/integer.TopLevel {
			t.Errorf("row %d gives %v, want %v", i, got.At(i, 0), want)
		}
	}
}

func TestAnOutlierIsClippedOnlyIfTheOutputsAllowIt(t *testing.T) {
	for f, want := range map[ir.Function][2]float64{ir.Tanh: {math.Tanh(0.5), 1}, ir.ReLU: {0, 1e4}} {
		c, x := unit(f, append(evenly(-2, 2), 1e4))
		got := Outputs(rounded(t, c, x, nil), mat.NewDense(2, 1, []float64{0.5, 1e4}))
		if math.Abs(got.At(0, 0)-want[0]) > 0.02*want[1] || math.Abs(got.At(1, 0)-want[1]) > 0.02*want[1] {
			t.Errorf("%s gives %v, want %v", f, got.RawMatrix().Data, want)
		}
	}
}
