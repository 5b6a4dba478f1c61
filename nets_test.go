package proxscore_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

var engines = []proxscore.MiniBatch{proxscore.MiniBatchNever, proxscore.MiniBatchAlways}

func methodsOf(f *proxscore.Fitted) (methods []string) {
	for _, phase := range f.Phases {
		if phase.Steps > 0 && phase.Time > 0 {
			methods = append(methods, phase.Method)
		}
	}
	return methods
}

// Three units give the target exactly, so the error can fall to the noise.
func TestExactStepsMakeAQuietFitPrecise(t *testing.T) {
	const noise = 1e-4
	quiet := func(rows int) *dataset.Data {
		return drawn(rows, func(_ int, a, b, c, e float64) ([]float64, float64) {
			return []float64{a, b, c}, math.Tanh(a+b) - math.Tanh(a-c+1) + math.Tanh(b/2) + noise*e
		})
	}
	train, test, _ := quiet(4000).Split(dataset.SplitOptions{})
	for _, engine := range engines {
		f := must(proxscore.Fit(t.Context(), must(models.MLP(3, []int{16}, 1, models.MLPOptions{})), train, proxscore.Options{Keep: 30, Standardize: true, MiniBatch: engine}))
		want := []string{"gauss_newton", "optimal_brain_surgeon"}
		if engine == proxscore.MiniBatchAlways {
			want = slices.Insert(want, 0, "adamw")
		}
		if rmse := must(f.RMSE(test)); rmse > 2*noise || !slices.Equal(methodsOf(f), want) {
			t.Errorf("%s: the RMSE is %v, after %v", engine, rmse, f.Phases)
		}
	}
}

func TestABudgetIsACeiling(t *testing.T) {
	weak := func(seed uint64) *dataset.Data { // one input of 20 explains a fifth of the variance
		data, random := twoUnits(1200, seed), rand.New(rand.NewPCG(seed, 1))
		for i := range data.Y {
			data.Y[i] = data.X.At(i, 0)/2 + random.NormFloat64()
		}
		return data
	}
	for _, engine := range engines {
		f := must(proxscore.Fit(t.Context(), batchNet(t, 16), weak(1), proxscore.Options{Keep: 300, Standardize: true, MiniBatch: engine}))
		if rmse := must(f.RMSE(weak(2))); rmse > 1.05 || f.Choice.Supported != f.Nonzeros || !strings.Contains(f.Choice.String(), "support only") {
			t.Errorf("%s: the RMSE is %v with %d weights, %v", engine, rmse, f.Nonzeros, f.Choice)
		}
	}
}

func TestANetThatLosesToAConstantSaysSo(t *testing.T) {
	data, random := twoUnits(1200, 1), rand.New(rand.NewPCG(1, 1))
	for i := range data.Y {
		data.Y[i] = random.NormFloat64()
	}
	options := proxscore.Options{Lambdas: []float64{1e-6}, Validation: &proxscore.Validation{}, MaxIterations: 20}
	if f := must(proxscore.Fit(t.Context(), batchNet(t, 8), data, options)); !warns(f, "held-out rows no better than a constant") {
		t.Errorf("the warnings are %q", f.Warnings)
	}
}

func TestTightBudgetsConnect(t *testing.T) {
	data := curved(300)
	for _, activation := range []models.Activation{models.Tanh, models.ReLU, models.Sigmoid} {
		for _, depth := range []int{1, 3} {
			model := must(models.MLP(3, slices.Repeat([]int{6}, depth), 1, models.MLPOptions{Activation: activation}))
			for _, engine := range engines {
				options := proxscore.Options{Keep: depth + 1, Standardize: true, MiniBatch: engine, Validation: &proxscore.Validation{Folds: 2}}
				if f := must(proxscore.Fit(t.Context(), model, data, options)); f.Nonzeros != depth+1 || !(f.Loss < 0.45) { // a constant has 0.5
					t.Errorf("%s, depth %d, %s: %d weights, and the loss %v", activation, depth, engine, f.Nonzeros, f.Loss)
				}
			}
			_, err := proxscore.Fit(t.Context(), model, data, proxscore.Options{Keep: depth})
			if want := fmt.Sprint("keep at least ", depth+1); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestTheCategoriesThatPayAreKept(t *testing.T) {
	const categories, rows = 60, 1800
	random, column := rand.New(rand.NewPCG(5, 5)), prep.Column{Name: "c", Kind: prep.Category}
	x, y := mat.NewDense(rows, categories, nil), make([]float64, rows)
	for i := range y {
		x.Set(i, i%categories, 1)
		y[i] = 3*indicator(i%categories < 8) + random.NormFloat64()/5
	}
	for k := range categories {
		column.Categories = append(column.Categories, fmt.Sprintf("%02d", k))
	}
	data := &dataset.Data{X: x, Y: y, Preparation: &prep.Preparation{Columns: []prep.Column{column}}}
	for _, model := range []*graph.Model{linear(categories), smallNet(categories)} {
		for _, options := range []proxscore.Options{{Keep: 20}, {Keep: 20, KeepInputs: 1}} {
			options.Standardize = true
			if f := must(proxscore.Fit(t.Context(), model, data, options)); must(f.RMSE(data)) > 0.22 || f.Nonzeros > 20 {
				t.Errorf("linear %v, %v: the RMSE is %v with %d weights", model.Linear(), f.Choice, must(f.RMSE(data)), f.Nonzeros)
			}
		}
	}
}

func TestEveryWayOfValidatingServesBothEngines(t *testing.T) {
	train, test := twoUnits(1500, 1), twoUnits(1000, 2)
	for _, options := range []proxscore.Options{
		{Keep: 20, Validation: &proxscore.Validation{Folds: 2}},
		{KeepUnits: 3, Validation: &proxscore.Validation{OneStandardError: true}},
		{Lambdas: []float64{0.1, 1e-3}, Validation: &proxscore.Validation{}},
	} {
		for _, options.MiniBatch = range engines {
			f := must(proxscore.Fit(t.Context(), batchNet(t, 6), train, options))
			if rmse := must(f.RMSE(test)); rmse > 1.3*batchNoise || (f.Passes > 0) != (options.MiniBatch == proxscore.MiniBatchAlways) ||
				f.Choice.Folds != max(1, options.Validation.Folds) || options.KeepUnits > 0 && len(aliveGroups(t, f, graph.ByUnit(graph.BothSides))) > 3 {
				t.Errorf("%s, %v: the RMSE is %v, after %v", options.MiniBatch, f.Choice, rmse, f.Phases)
			}
		}
	}
}

func TestAdamWValidatesOnFewRows(t *testing.T) {
	f := must(proxscore.Fit(t.Context(), smallNet(3), curved(60), proxscore.Options{Validation: &proxscore.Validation{}, MiniBatch: proxscore.MiniBatchAlways}))
	if f.Choice.By != proxscore.CrossValidation || f.Choice.Folds != 5 || f.Passes == 0 {
		t.Errorf("lambda was %v, after %v passes", f.Choice, f.Passes)
	}
}

func TestProgressRisesThroughASearch(t *testing.T) {
	for _, options := range []proxscore.Options{{Keep: 4}, {Validation: &proxscore.Validation{}}, {Keep: 4, MiniBatch: proxscore.MiniBatchAlways}} {
		for _, model := range []*graph.Model{linear(3), smallNet(3)} {
			if model.Linear() && options.MiniBatch != "" {
				continue
			}
			done, leap := []float64{0}, 0.0
			options.Progress = func(p optim.Progress) { leap, done = max(leap, p.Done-done[len(done)-1]), append(done, p.Done) }
			f := must(proxscore.Fit(t.Context(), model, curved(200), options))
			if last := done[len(done)-1]; !slices.IsSorted(done) || last < 0.5 || last > 1 || leap > 0.25 {
				t.Errorf("linear %v, %v: the progress ends at %v, and leaps by %v", model.Linear(), f.Choice, last, leap)
			}
		}
	}
}

func TestPhasesNameTheOptimizer(t *testing.T) {
	for want, optimizer := range map[string]optim.Optimizer{
		"gauss_newton": nil, "newton": optim.ProxNSCORE{}, "lbfgs": &optim.ProxLQNSCORE{}, "published_gauss_newton": optim.ProxGGNSCORE{Step: optim.Published{}},
	} {
		f := must(proxscore.Fit(t.Context(), linear(3), regression(30, 3), proxscore.Options{Penalty: penalties.L1{Lambda: 0.1}, Optimizer: optimizer}))
		if !slices.Equal(f.Phases, []proxscore.Phase{{Method: want, Steps: f.Iterations, Time: f.Times.Total}}) {
			t.Errorf("got %v, want %s", f.Phases, want)
		}
	}
}

func TestMessagesNameTheCause(t *testing.T) {
	same := &dataset.Data{X: mat.NewDense(50, 2, slices.Repeat([]float64{1, 2}, 50)), Y: regression(50, 2).Y}
	if f := must(proxscore.Fit(t.Context(), smallNet(2), same, proxscore.Options{Keep: 6, Standardize: true})); !warns(f, "each of them is the same in every row") {
		t.Errorf("constant columns give the warnings %q", f.Warnings)
	}

	tiny := drawn(50, func(_ int, a, b, _, _ float64) ([]float64, float64) { return []float64{a, b * 1e-310}, a + b })
	tiny.Columns = []string{"usual", "tiny"}
	if _, err := proxscore.Fit(t.Context(), linear(2), tiny, proxscore.Options{Standardize: true}); err == nil || !strings.Contains(err.Error(), `"tiny" varies by only`) {
		t.Errorf("inputs near 1e-310 give the error %v", err)
	}

	digits, tenOutputs := manyClasses(40, 10), must(models.MLP(1, []int{3}, 10, models.MLPOptions{}))
	options := proxscore.Options{Penalty: penalties.L1{Lambda: 0.01}, MaxIterations: 2}
	if f := must(proxscore.Fit(t.Context(), tenOutputs, digits, options)); len(f.Classes()) != 10 {
		t.Errorf("labels give the classes %q", f.Classes())
	}
	for _, label := range digits.Labels {
		digits.Y = append(digits.Y, float64(must(strconv.Atoi(label))))
	}
	digits.Labels = nil
	if _, err := proxscore.Fit(t.Context(), tenOutputs, digits, options); err == nil || !strings.Contains(err.Error(), "Softmax") {
		t.Errorf("labels that are numbers give the error %v", err)
	}

	options = proxscore.Options{Lambdas: []float64{0.1, 0.01}}
	for _, f := range must(proxscore.FitPath(t.Context(), must(models.Linear(1, 4, models.LinearOptions{})), manyClasses(5, 4), options)) {
		if !warns(f, "4 classes in only 5 rows") {
			t.Errorf("a path has the warnings %q", f.Warnings)
		}
	}
}
