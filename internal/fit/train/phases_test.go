package train

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
)

func friedman(rows int, noise float64) *dataset.Data {
	random, x := rand.New(rand.NewPCG(uint64(rows), 0)), mat.NewDense(rows, 20, nil)
	x.Apply(func(int, int, float64) float64 { return random.Float64() }, x)
	data := &dataset.Data{X: x}
	for i := range rows {
		u := x.RawRowView(i)
		data.Y = append(data.Y, 10*math.Sin(math.Pi*u[0]*u[1])+20*(u[2]-0.5)*(u[2]-0.5)+10*u[3]+5*u[4]+noise*random.NormFloat64())
	}
	return data
}

func readOrSkip(b *testing.B, path, target string) *dataset.Table {
	if _, err := os.Stat(path); err != nil {
		b.Skip(err)
	}
	return must(dataset.ReadFile(path, dataset.ReadOptions{Target: target}))
}

// testError returns the RMSE of a net, or the percentage of the rows that it gets wrong.
func testError(p *problem.Problem, x []float64, test *dataset.Data) (total float64) {
	outputs := must(p.Graph.Predict(x, must(p.Units.Inputs.Apply(test.X))))
	rows, _ := outputs.Dims()
	if p.Classes == nil {
		for i, y := range test.Y {
			total = math.Hypot(total, outputs.At(i, 0)*p.Units.Targets.Scale[0]+p.Units.Targets.Center[0]-y)
		}
		return total / math.Sqrt(float64(rows))
	}
	for i, class := range must(problem.ClassIndices(test, p.Classes)) {
		if floats.MaxIdx(outputs.RawRowView(i)) != class {
			total += 100 / float64(rows)
		}
	}
	return total
}

// BenchmarkPhases shows what each phase adds to a fit under a budget.
func BenchmarkPhases(b *testing.B) {
	b.Run("friedman", func(b *testing.B) {
		comparePhases(b, friedman(20_000, 0.01), friedman(5000, 0), []int{32, 16}, 150)
	})
	b.Run("california", func(b *testing.B) {
		table := readOrSkip(b, filepath.Join(os.Getenv("PROXSCORE_DATA"), "csv", "california_housing.csv"), "median_house_value")
		train, test, err := must(table.Prepare(dataset.PrepareOptions{})).Split(dataset.SplitOptions{})
		if err != nil {
			b.Fatal(err)
		}
		comparePhases(b, train, test, []int{32, 16}, 150)
	})
	b.Run("fashion", func(b *testing.B) {
		const folder = "/usr/share/datasets/fashion-mnist/"
		train := must(readOrSkip(b, folder+"train-images-idx3-ubyte.gz", "").Prepare(dataset.PrepareOptions{}))
		comparePhases(b, train, must(readOrSkip(b, folder+"t10k-images-idx3-ubyte.gz", "").PrepareLike(train.Preparation, nil)), []int{100}, 794)
	})
}

func comparePhases(b *testing.B, train, test *dataset.Data, hidden []int, keep int) {
	_, inputs := train.X.Dims()
	outputs, activation, prepare := 1, models.Tanh, problem.Options{Standardize: true, ShapeOnly: true}
	if train.Shape != nil {
		outputs, activation, prepare.Loss = 10, models.ReLU, losses.Softmax{}
	}
	p := must(problem.Prepare(must(models.MLP(inputs, hidden, outputs, models.MLPOptions{Activation: activation})), train, prepare))
	options := Options{Options: tune.Options{Budget: problem.Budget{Weights: keep}}}
	if err := p.ShapePenalty(options.Budget); err != nil {
		b.Fatal(err)
	}
	for _, variant := range []struct {
		name   string
		change func(*job)
	}{
		{"AdamW", func(j *job) { j.exactShare = 0 }},
		{"AdamW and 10 steps", func(j *job) { j.exactShare, j.Settings.MaxIterations = 0, 10 }},
		{"exact", func(j *job) { j.NeverMiniBatch = true }},
		{"default", func(*job) {}},
	} {
		b.Run(variant.name, func(b *testing.B) {
			var outcome Outcome
			for b.Loop() {
				j := newJob(p, options)
				variant.change(j)
				outcome = must(j.fit(b.Context()))
			}
			b.ReportMetric(testError(p, outcome.Result.X, test), "error")
			for _, phase := range outcome.Phases {
				b.ReportMetric(float64(phase.Steps), phase.Method+"-steps")
			}
		})
	}
}
