package proxscore_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// fading has independent inputs, whose coefficients are 1, −0.9, 0.81, …
func fading(rows, inputs int) *dataset.Data {
	random := rand.New(rand.NewPCG(3, 4))
	x, y := mat.NewDense(rows, inputs, nil), make([]float64, rows)
	for i := range rows {
		y[i] = random.NormFloat64() / 10
		for j := range inputs {
			x.Set(i, j, random.NormFloat64())
			y[i] += x.At(i, j) * math.Pow(-0.9, float64(j))
		}
	}
	return &dataset.Data{X: x, Y: y}
}

func TestKeepSpendsItsBudgetAndUndoesTheShrinkage(t *testing.T) {
	data := fading(600, 25)
	for _, keep := range []int{1, 7, 20} {
		f := must(proxscore.Fit(t.Context(), linear(25), data, proxscore.Options{Keep: keep, Standardize: true}))
		// Least squares on the inputs that truly matter most is about the best that so many can do.
		oracle := &dataset.Data{X: data.X.(*mat.Dense).Slice(0, 600, 0, keep), Y: data.Y}
		best := must(must(proxscore.Fit(t.Context(), linear(keep), oracle, proxscore.Options{})).RMSE(oracle))
		if rmse := must(f.RMSE(data)); f.Nonzeros != keep || rmse > 1.03*best || f.Choice.By != proxscore.Budget {
			t.Errorf("%v: %d weights, RMSE %v against %v", f.Choice, f.Nonzeros, rmse, best)
		}
	}
}

func TestKeepWithAUsersPenaltyAndARefit(t *testing.T) {
	options := proxscore.Options{Keep: 2, Penalty: foreign{penalties.L1{}}, Refit: true}
	data := must(orthogonal(3, -0.25, -2).Subset(slices.Repeat([]int{0, 1, 2, 3}, 10)))
	f := must(proxscore.Fit(t.Context(), linear(3), data, options))
	if expectClose(t, "refit", f.X, []float64{3, 0, -2, 7}, 1e-6); f.Selection == nil || !(f.Selection.X[0] < 2.76) {
		t.Errorf("the selection is %+v", f.Selection)
	}
}

func TestABudgetIsNotSpentOnNoise(t *testing.T) {
	options := proxscore.Options{Keep: 55, Standardize: true}
	if f := must(proxscore.Fit(t.Context(), linear(200), regression(60, 200), options)); f.Nonzeros > 35 || f.X[0] < 2 {
		t.Errorf("%d weights, of which the first is %v and should be near 3", f.Nonzeros, f.X[0])
	}
}

// inputsRead finds which inputs a model reads, by changing them.
func inputsRead(f *proxscore.Fitted, inputs int) (read []int) {
	probes := mat.NewDense(inputs+1, inputs, nil)
	for j := range inputs {
		probes.Set(j, j, 1)
	}
	outputs := must(f.Predict(probes))
	for j := range inputs {
		if !slices.Equal(outputs.RawRowView(j), outputs.RawRowView(inputs)) {
			read = append(read, j)
		}
	}
	return read
}

// categorical has two numbers and then a category of four values, of which only one matters.
// The first number matters less, and the second not at all.
func categorical() *dataset.Data {
	data := drawn(200, func(i int, a, b, _, noise float64) ([]float64, float64) {
		row := []float64{a, b, 0, 0, 0, 0}
		row[2+i%4] = 1
		return row, a/2 + 4*row[2] + noise/10
	})
	data.Preparation = &prep.Preparation{Columns: []prep.Column{
		{Name: "a", Kind: prep.Number}, {Name: "b", Kind: prep.Number},
		{Name: "c", Kind: prep.Category, Categories: []string{"w", "x", "y", "z"}},
	}}
	return data
}

func TestACategoryIsOneInput(t *testing.T) {
	data := categorical()
	for _, model := range []*graph.Model{linear(6), smallNet(6)} {
		for _, c := range []struct {
			options proxscore.Options
			want    []int
		}{
			{proxscore.Options{KeepInputs: 1}, []int{2, 3, 4, 5}},
			{proxscore.Options{KeepInputs: 2}, []int{0, 2, 3, 4, 5}},
			{proxscore.Options{KeepInputs: 1, Keep: 12}, []int{2, 3, 4, 5}},
			{proxscore.Options{Lambdas: []float64{0.03}}, []int{0, 2, 3, 4, 5}},
		} {
			c.options.Standardize, c.options.MaxIterations = true, 20
			f := must(proxscore.Fit(t.Context(), model, data, c.options))
			if got := inputsRead(f, 6); !slices.Equal(got, c.want) {
				t.Errorf("linear %v, λ %v: it reads the columns %v, and should read %v", model.Linear(), f.Choice, got, c.want)
			}
		}
	}
	if f := must(proxscore.Fit(t.Context(), linear(6), data, proxscore.Options{Keep: 3, Standardize: true})); f.X[0] == 0 || math.Abs(f.X[2]-4) > 0.1 {
		t.Errorf("three weights cannot hold all categories, but can hold the number and the one that matters: got %v", f.X)
	}
	if f := must(proxscore.Fit(t.Context(), linear(6), data, proxscore.Options{Keep: 3, Penalty: penalties.L2{}})); f.Nonzeros != 0 || !warns(f, "come in groups") {
		t.Errorf("one group of six gives %v, and the warnings %q", f.X, f.Warnings)
	}
}

func TestKeepInputsCountsAnInputOnceForAllClasses(t *testing.T) {
	data := fading(300, 12)
	for _, y := range data.Y {
		data.Labels = append(data.Labels, []string{"low", "middle", "high"}[int(indicator(y > -1)+indicator(y > 1))])
	}
	data.Y = nil
	f := must(proxscore.Fit(t.Context(), must(models.Linear(12, 3, models.LinearOptions{})), data, proxscore.Options{KeepInputs: 4}))
	if read := inputsRead(f, 12); len(read) != 4 || f.Path[f.Choice.Chosen].UsedInputs != 4 {
		t.Errorf("it reads %v", read)
	}
}

func TestANetKeepsToItsBudget(t *testing.T) {
	train, test, _ := curved(1600).Split(dataset.SplitOptions{})
	for _, options := range []proxscore.Options{{Keep: 10}, {KeepInputs: 2}, {Keep: 10, Refit: true}} {
		options.Standardize, options.MaxIterations = true, 30
		f := must(proxscore.Fit(t.Context(), smallNet(3), train, options))
		if last := f.Path[len(f.Path)-1]; options.KeepInputs > 0 && (!last.OverBudget || last.UsedInputs != 3 || last.Validation == nil) {
			t.Errorf("%v: the path ends at %+v", f.Choice, last)
		}
		// Three units, with six weights, give the target exactly.
		if rmse := must(f.RMSE(test)); rmse > 0.12 || options.Keep > 0 && f.Nonzeros > 10 || options.KeepInputs > 0 && !slices.Equal(inputsRead(f, 3), []int{0, 1}) {
			t.Errorf("%v: RMSE %v with %d weights on the inputs %v", f.Choice, rmse, f.Nonzeros, inputsRead(f, 3))
		}
	}
}
