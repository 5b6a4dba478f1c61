package report_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/report"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// markup are names that would be more than text if they were not escaped.
var markup = []string{`<script>document.title="ran"</script>`, `"><img src=x>`, `</text><a href=x>&amp;`, `=1+1 {{.}}`}

func prepared(records [][]string) *dataset.Data {
	var text strings.Builder
	if err := csv.NewWriter(&text).WriteAll(records); err != nil {
		panic(err)
	}
	table := must(dataset.Read(strings.NewReader(text.String()), dataset.ReadOptions{}))
	return must(table.Prepare(dataset.PrepareOptions{}))
}

// corners has three classes, told apart by two numbers and a category, all with markup for names.
func corners() *dataset.Data {
	random := rand.New(rand.NewPCG(1, 2))
	records := [][]string{markup}
	for i := range 90 {
		class := i % 3
		a, b := float64(2*(class%2))+random.NormFloat64(), float64(2*(class/2))+random.NormFloat64()
		records = append(records, []string{fmt.Sprint(a), fmt.Sprint(b), markup[(class+i%10/9)%3], markup[class]})
	}
	return prepared(records)
}

// waves has a target in the hundreds of thousands, and columns with long names.
func waves(columns int) *dataset.Data {
	random, data := rand.New(rand.NewPCG(3, 4)), &dataset.Data{Target: "price"}
	x := mat.NewDense(120, columns, nil)
	for i := range 120 {
		sum := 0.0
		for j := range columns {
			x.Set(i, j, random.NormFloat64())
			sum += math.Sin(x.At(i, j)) / math.Sqrt(float64(j+1))
		}
		data.Y = append(data.Y, 2e5+5e4*sum)
	}
	for j := range columns {
		data.Columns = append(data.Columns, fmt.Sprintf("Mean of the MEASUREMENTS made with the instrument %d", j))
	}
	data.X = x
	return data
}

// bars are noisy images with a bright line at a height that depends on the class.
func bars(side, classes int) *dataset.Data {
	random, data := rand.New(rand.NewPCG(5, 6)), &dataset.Data{Shape: []int{side, side}}
	x := mat.NewDense(60, side*side, nil)
	for i := range 60 {
		for j := range side * side {
			if x.Set(i, j, random.Float64()); j/side == i%classes {
				x.Set(i, j, 3)
			}
		}
		data.Labels = append(data.Labels, fmt.Sprint("line ", i%classes))
	}
	data.X = x
	return data
}

func render(t *testing.T, model *graph.Model, data *dataset.Data, options proxscore.Options) string {
	t.Helper()
	fitted, err := proxscore.Fit(t.Context(), model, data, options)
	if err != nil {
		t.Fatal(err)
	}
	var page strings.Builder
	if err := report.Write(&page, fitted, data, report.Options{}); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func mlp(data *dataset.Data, outputs int, hidden ...int) *graph.Model {
	_, inputs := data.X.Dims()
	return must(models.MLP(inputs, hidden, outputs, models.MLPOptions{}))
}

func briefly(lambda float64) proxscore.Options {
	return proxscore.Options{Lambdas: []float64{lambda}, Standardize: true, MaxIterations: 5}
}

// sample is a kind of model, with the sections that its page must have.
type sample struct{ name, sections, page string }

var (
	renderSamples sync.Once
	rendered      []sample
)

func samples(t *testing.T) []sample {
	t.Helper()
	renderSamples.Do(func() {
		table, wide, narrow, large, small := corners(), waves(50), waves(3), bars(28, 24), bars(8, 3)
		flat := *large
		flat.Shape = nil
		conv := must(models.ConvNet(models.Image{Channels: 1, Height: 8, Width: 8}, []int{3, 4}, 3, models.ConvNetOptions{}))
		own := must(graph.New(3, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
			return G.Mul(G.Must(G.Sin(u)), b.Weight("w", 3, 1))
		}))
		validated := proxscore.Options{Validation: &proxscore.Validation{OneStandardError: true}, Standardize: true}
		const classes, amounts = "scores confusion calibration inputs effects path convergence phases", "scores residuals inputs effects path convergence phases"
		without := func(sections string) string { return strings.Replace(sections, " effects", "", 1) }
		rendered = []sample{
			{"markup", "model " + classes + " columns", render(t, mlp(table, 3), table, validated)},
			{"linear", "model " + amounts, render(t, mlp(wide, 1), wide, validated)},
			{"deep", "model " + amounts, render(t, mlp(wide, 1, 12, 8), wide, briefly(1e-3))},
			{"nothing left", without(amounts), render(t, mlp(narrow, 1), narrow, briefly(1e9))},
			{"own graph", "model " + amounts, render(t, own, narrow, briefly(1e-3))},
			{"residual", "model " + amounts, render(t, must(specimen.Residual(50, 1)), wide, briefly(1e-3))},
			{"LeNet", "model gallery " + without(classes), render(t, must(specimen.LeNet(784, 24)), large, proxscore.Options{Lambdas: []float64{1e-3}, MaxIterations: 1})},
			{"images", "model gallery " + without(classes), render(t, mlp(large, 24, 6), large, briefly(1e-3))},
			{"many inputs", "model " + classes, render(t, mlp(&flat, 24, 6), &flat, briefly(1e-3))},
			{"evaluation", "scores confusion roc precision calibration inputs effects", evaluated(t)},
			{"convolution", "model gallery " + without(classes), render(t, conv, small, briefly(1e-3))},
		}
	})
	if rendered == nil {
		t.Fatal("the samples could not be made")
	}
	return rendered
}
