package proxscore_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/metrics"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// policies has the target link(tanh(a) + log(years)) with no noise, for years from 1 to about 400.
func policies(rows int, link func(z, years float64) float64) *dataset.Data {
	random, x := rand.New(rand.NewPCG(4, 5)), mat.NewDense(rows, 3, nil)
	data := &dataset.Data{X: x, Columns: []string{"a", "years", "b"}}
	for i := range rows {
		x.SetRow(i, []float64{random.NormFloat64(), math.Exp(6 * random.Float64()), random.NormFloat64()})
		data.Y = append(data.Y, link(math.Tanh(x.At(i, 0)), x.At(i, 1)))
	}
	return data
}

func claims(z, years float64) float64 { return 1e3 * years * math.Exp(z) }

func TestANetLearnsWhatAnOffsetLeaves(t *testing.T) {
	for name, c := range map[string]struct {
		link    func(z, years float64) float64
		options proxscore.Options
	}{
		"poisson":  {claims, proxscore.Options{Loss: losses.Poisson{}, Exposure: "years"}},
		"gamma":    {claims, proxscore.Options{Loss: losses.Gamma{}, Exposure: "YEARS"}},
		"tweedie":  {claims, proxscore.Options{Loss: losses.Tweedie{}, Exposure: "years"}},
		"squared":  {func(z, years float64) float64 { return z + years }, proxscore.Options{Offset: "years"}},
		"logistic": {func(z, years float64) float64 { return 1 / (1 + math.Exp(4-z-years)) }, proxscore.Options{Loss: losses.Logistic{}, Offset: "years"}},
	} {
		for _, batches := range []proxscore.MiniBatch{proxscore.MiniBatchNever, proxscore.MiniBatchAlways} {
			data, model, options := policies(400, c.link), must(models.MLP(3, []int{3}, 1, models.MLPOptions{})), c.options
			options.Standardize, options.MiniBatch, options.Keep = true, batches, 4
			fitted := must(proxscore.Fit(t.Context(), model, data, options))
			path := filepath.Join(t.TempDir(), "model")
			must(0, fitted.Save(path))
			row := mat.NewDense(1, 3, []float64{0.8, 3, -1})
			want, got := c.link(math.Tanh(0.8), 3), must(fitted.Predict(row)).RawRowView(0)
			if math.Abs(got[len(got)-1]/want-1) > 0.05 {
				t.Errorf("%s, %s: got %v, want %v", name, batches, got, want)
			}
			loaded := must(must(proxscore.Load(path, model, proxscore.LoadOptions{})).Predict(row)).RawRowView(0)
			if shipped := must(must(deploy.Load(path)).Predict(nil, row.RawRowView(0))).Values; !slices.Equal(loaded, got) || !floats.EqualApprox(shipped, got, 1e-12) {
				t.Errorf("%s: %v is loaded as %v, and shipped as %v", name, got, loaded, shipped)
			}
		}
	}
}

func TestAnExposureIsTheSameInSparseRowsAndAcrossRanks(t *testing.T) {
	data, model := policies(90, claims), must(models.Linear(3, 1, models.LinearOptions{}))
	options := proxscore.Options{Loss: losses.Tweedie{}, Exposure: "years", Penalty: penalties.L1{Lambda: 1}, Standardize: true, Tolerance: 1e-12}
	want, sparse := must(proxscore.Fit(t.Context(), model, data, options)), *data
	sparse.X = toSparse(data.X.(*mat.Dense))
	for _, got := range []*proxscore.Fitted{must(proxscore.Fit(t.Context(), model, &sparse, options)), fitOnRanks(t, model, data, options)} {
		if got.Status != optim.Converged || !floats.EqualApprox(got.X, want.X, 1e-6) || got.X[1] != 0 {
			t.Errorf("%s at %v, want %v", got.Status, got.X, want.X)
		}
	}
}

func TestAnOffsetDoesNotHideThatThereIsNoMinimum(t *testing.T) {
	data := &dataset.Data{X: mat.NewDense(4, 2, []float64{0, 9, 0, 2, 1, 5, 1, 3}), Y: []float64{3, 1, 0, 0}, Columns: []string{"safe", "years"}}
	fitted := must(proxscore.Fit(t.Context(), must(models.Linear(2, 1, models.LinearOptions{})), data, proxscore.Options{Loss: losses.Poisson{}, Exposure: "years"}))
	if fitted.Status != optim.NoMinimum {
		t.Errorf("the status is %s", fitted.Status)
	}
}

func TestClassWeightsAndScoresAreTheSameAcrossRanks(t *testing.T) {
	data := driftingRows(90, "labels")
	model, options := driftingModel(data), proxscore.Options{BalanceClasses: true, Penalty: penalties.Ridge{Lambda: 0.1}, Standardize: true, Tolerance: 1e-12}
	fitted := must(proxscore.Fit(t.Context(), model, data, options))
	if got := fitOnRanks(t, model, data, options); math.Abs(got.Objective/fitted.Objective-1) > 1e-10 {
		t.Errorf("the objective is %v, want %v", got.Objective, fitted.Objective)
	}
	want, small := must(fitted.Evaluate(data)), must(fitted.Shrink())
	for _, got := range rankstest.Run(t, unevenRanks, func(g cluster.Group) *metrics.Evaluation { return must(proxscore.Evaluate(small, shardData(data, g))) }) {
		if got.Rows != 90 || !maps.EqualFunc(got.Model, want.Model, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%d rows have %v, want %v", got.Rows, got.Model, want.Model)
		}
	}
}

func TestAThresholdReachesLabelsScoresAndTheFile(t *testing.T) {
	// Each group's share of "bad" is the fitted probability: 1/4 and 1/2.
	x, model := mat.NewDense(6, 1, []float64{0, 0, 0, 0, 1, 1}), must(models.Linear(1, 1, models.LinearOptions{}))
	data := &dataset.Data{X: x, Labels: []string{"bad", "good", "good", "good", "bad", "good"}}
	plain := must(proxscore.Fit(t.Context(), model, data, proxscore.Options{}))
	decision, path := deploy.Decision{Positive: "bad", Threshold: 0.3}, filepath.Join(t.TempDir(), "model")
	must(0, must(plain.WithDecision(decision)).Save(path))
	loaded, shipped := must(proxscore.Load(path, model, proxscore.LoadOptions{})), must(deploy.Load(path))
	if got := must(loaded.Classify(x)); !slices.Equal(got, []string{"good", "good", "good", "good", "bad", "bad"}) || shipped.Decision() != decision || plain.Decision().Threshold != 0.5 {
		t.Errorf("the labels are %q, by %v", got, shipped.Decision())
	}
	for _, e := range []*metrics.Evaluation{must(loaded.Evaluate(data)), must(proxscore.Evaluate(shipped, data))} {
		if e.Model[metrics.Recall] != 0.5 || e.Model[metrics.Precision] != 0.5 || e.Model[metrics.BalancedAccuracy] != 0.625 {
			t.Errorf("the scores are %v", e.Model)
		}
	}
}

func TestMisuseOfOffsetsAndClassesNamesTheCause(t *testing.T) {
	counts, labels := policies(20, claims), driftingRows(20, "labels")
	fit := func(data *dataset.Data, options proxscore.Options) (*proxscore.Fitted, error) {
		if options.MaxIterations = 1; data == labels {
			return proxscore.Fit(t.Context(), driftingModel(data), data, options)
		}
		return proxscore.Fit(t.Context(), must(models.Linear(3, 1, models.LinearOptions{})), data, options)
	}
	second := func(_ any, err error) error { return err }
	rates := must(fit(counts, proxscore.Options{Loss: losses.Poisson{}, Exposure: "years"}))
	for want, err := range map[string]error{
		"one or the other":        second(fit(counts, proxscore.Options{Offset: "a", Exposure: "years"})),
		`no column is named "c"`:  second(fit(counts, proxscore.Options{Offset: "c"})),
		"gamma or Tweedie":        second(fit(counts, proxscore.Options{Exposure: "years"})),
		"must be above 0":         second(fit(counts, proxscore.Options{Loss: losses.Gamma{}, Exposure: "a"})),
		"all classes alike":       second(fit(labels, proxscore.Options{Offset: "a"})),
		"a target of classes":     second(fit(counts, proxscore.Options{BalanceClasses: true})),
		`no class "medium"`:       second(fit(labels, proxscore.Options{ClassWeights: map[string]float64{"medium": 2}})),
		"finite and above 0":      second(fit(labels, proxscore.Options{ClassWeights: map[string]float64{"low": math.NaN()}})),
		"a negative exposure":     second(rates.Predict(mat.NewDense(1, 3, []float64{0, -1, 0}))),
		"without the offset":      rates.WriteBack(),
		"2 classes, and this one": second(rates.WithDecision(deploy.Decision{Threshold: 0.2})),
		"no model":                second(proxscore.Evaluate(nil, counts)),
		"not been fitted":         second(new(proxscore.Fitted).Evaluate(counts)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAQuantileLossThatIsWiderThanTheNoiseGivesAWarning(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	data, model := policies(200, func(_, years float64) float64 { return years + 0.01*random.NormFloat64() }), must(models.Linear(3, 1, models.LinearOptions{}))
	for delta, warns := range map[float64]bool{0: true, 1e-3: false} {
		fitted := must(proxscore.Fit(t.Context(), model, data, proxscore.Options{Loss: losses.Quantile{Level: 0.8, Delta: delta}}))
		coverage := must(fitted.Evaluate(data)).Model[metrics.Coverage]
		if strings.Contains(strings.Join(fitted.Warnings, " "), "smaller delta") != warns || math.Abs(coverage-0.8) > 0.03 != warns {
			t.Errorf("δ = %v covers %v, with %q", delta, coverage, fitted.Warnings)
		}
	}
}
