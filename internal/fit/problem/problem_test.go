package problem

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func line() *graph.Model { return must(models.Linear(2, 1, models.LinearOptions{})) }

// square has the means 10 and −3, and the deviations 2 and 0.5, times a scale.
func square(scale float64) *dataset.Data {
	x := mat.NewDense(4, 2, []float64{12, -2.5, 12, -3.5, 8, -2.5, 8, -3.5})
	x.Scale(scale, x)
	return &dataset.Data{X: x, Y: []float64{1, 2, 3, 6}}
}

func wantClose(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestAStartGoesIntoStandardUnitsAndBack(t *testing.T) {
	p := must(Prepare(line(), square(1), Options{Standardize: true, Start: []float64{1, 4, 7}}))
	wantClose(t, "inputs", mat.DenseCopyOf(p.Inputs).RawMatrix().Data, 1, 1, 1, -1, -1, 1, -1, -1)
	wantClose(t, "targets", p.Targets, -2, -1, 0, 3)
	wantClose(t, "start", p.Start, 1*2, 4*0.5, 7+1*10+4*-3-3)
	p.Units.FoldInto(p.Start, p.Graph)
	wantClose(t, "folded", p.Start, 1, 4, 7)
}

func TestEquilibrationKeepsTheObjective(t *testing.T) {
	const scale = 1 << 100
	for penalty, degree := range map[penalties.Penalty]float64{&penalties.L1{Lambda: 3}: 1, &penalties.Ridge{Lambda: 3}: 2} {
		p := must(Prepare(line(), square(scale), Options{Penalty: penalty}))
		// The columns share a unit near the geometric mean of their deviations, which rounding may halve.
		own := p.Units.Inputs.Scale[0]
		if own != scale && own != scale/2 || p.Units.Inputs.Scale[1] != own {
			t.Fatalf("%T: the columns have the units %v", penalty, p.Units.Inputs.Scale)
		}
		if want := math.Pow(own, degree); p.Units.Lambda != want || p.Lambda != 3/want {
			t.Errorf("%T: λ is %v in units of %v, want units of %v", penalty, p.Lambda, p.Units.Lambda, want)
		}
	}
	if p := must(Prepare(line(), square(scale), Options{OwnUnits: true})); p.Units.Inputs != nil {
		t.Error("the inputs were scaled, though they were to keep their units")
	}
}

func TestRowsWithoutWeightAreLeftOut(t *testing.T) {
	data := square(1)
	data.Y, data.Labels, data.RowWeights = nil, []string{"a", "b", "b", "b"}, []float64{1, 0, 2, 1}
	p := must(Prepare(line(), data, Options{}))
	wantClose(t, "shares", p.Shares(), 0.25, 0.5, 0.25)
	wantClose(t, "targets", p.Targets, 0, 1, 1)
	wantClose(t, "log-odds", p.Start, 0, 0, math.Log(3))
	wantClose(t, "entropy", []float64{p.ConstantLoss()}, -0.25*math.Log(0.25)-0.75*math.Log(0.75))

	data.RowWeights[0] = 0
	if _, err := Prepare(line(), data, Options{}); err == nil || !strings.Contains(err.Error(), "one class") {
		t.Errorf("with one class left, the error is %v", err)
	}
}

func TestScoresAndSlopesOfLeastSquares(t *testing.T) {
	p := must(Prepare(line(), square(1), Options{Standardize: true}))
	zero, sample := make([]float64, 3), p.NewSample(p.Problem, 0.5)
	halfSquares := []float64{2, 0.5, 0, 4.5}
	score := must(sample.Score(zero))
	wantClose(t, "score", []float64{score.Loss, score.StandardError, score.Error}, 1.75, stat.StdDev(halfSquares, nil)/2, math.Sqrt(3.5))
	wantClose(t, "parts", sample.Parts(), floats.ScaleTo(halfSquares, 0.5/4, halfSquares)...)

	q, err := Expand(must(OnRows(p.Problem, []int{0, 3})), zero)
	gradient, curvature := q.Gradient, q.Diagonal
	if err != nil {
		t.Fatal(err)
	}
	wantClose(t, "gradient", gradient, 2.5, 2.5, -0.5)
	wantClose(t, "curvature", curvature, 1, 1, 1)
}

func TestTheDefaultPenaltyGroupsACategory(t *testing.T) {
	number, category := [][]int{{0, 1}}, [][]int{{2, 3}, {4, 5}} // by column, the weights into two units
	for _, c := range []struct {
		inputs [][][]int
		budget Budget
		want   penalties.Penalty
	}{
		{[][][]int{number}, Budget{Weights: 1}, penalties.L1{Lambda: 2}},
		{[][][]int{number, category}, Budget{Weights: 2, Inputs: 1}, penalties.Group{Lambda: 2, Groups: [][]int{{2, 4}, {3, 5}}}},
		{[][][]int{number, category}, Budget{Weights: 1, Inputs: 1}, penalties.L1{Lambda: 2}},
		{[][][]int{number, category}, Budget{Weights: 9}, penalties.L1{Lambda: 2}},
		{[][][]int{number, category}, Budget{Inputs: 1}, penalties.Group{Lambda: 2, Groups: [][]int{{0, 1}, {2, 3, 4, 5}}}},
	} {
		if got := defaultPenalty(2, c.inputs, c.budget); !reflect.DeepEqual(got, c.want) {
			t.Errorf("under %+v the penalty is %+v, want %+v", c.budget, got, c.want)
		}
	}
}

func TestSizesAndBudgets(t *testing.T) {
	x := []float64{1, 1, 0, 0, 0, 1, 9} // the last is a bias
	size := Layout{Weights: 6, Columns: 3, ByInput: [][]int{{0, 1}, {2, 3}, {4, 5}}}.Size(x)
	if shared := (Layout{Weights: 6, Columns: 3}).Size(x); size != (Size{3, 2}) || shared != (Size{3, 3}) {
		t.Fatalf("the size is %v, and %v with shared weights", size, shared)
	}
	for budget, want := range map[Budget][2]bool{
		{}: {true, false}, {Weights: 4}: {true, false}, {Weights: 3}: {true, true}, {Weights: 4, Inputs: 1}: {false, true},
	} {
		if got := [2]bool{budget.Admits(size), budget.IsSpentBy(size)}; got != want {
			t.Errorf("%+v admits and is spent: %v, want %v", budget, got, want)
		}
	}
}

func TestTheMedianOfRanksIsThatOfAllRows(t *testing.T) {
	values := [][]float64{{7, -1e300}, {}, {-2.5, 1e300, -3}}
	for rank, got := range rankstest.Run(t, 3, func(group cluster.Group) float64 {
		own := values[group.Rank()]
		return median(ranks.Of(group), own, slices.Repeat([]float64{0.2}, len(own)))
	}) {
		if got != -2.5 {
			t.Errorf("rank %d has the median %v", rank, got)
		}
	}
}
