package c99_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/chip"
	"github.com/proxscore/proxscore/internal/specimen"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
)

func read(csv, target string) *dataset.Data {
	return must(must(dataset.Read(strings.NewReader(csv), dataset.ReadOptions{Target: target})).Prepare(dataset.PrepareOptions{}))
}

// firstRows takes a table whose last column is the target.
func firstRows(csv string, count int) (rows [][]string) {
	for _, line := range strings.Split(csv, "\n")[1:][:count] {
		cells := strings.Split(strings.TrimSpace(line), ",")
		rows = append(rows, cells[:len(cells)-1])
	}
	return rows
}

// readings has whole numbers: of 10 bits, negative, of 17 bits, a category, and an index.
func readings(target func(a, b, c, index float64) any) string {
	random, csv := rand.New(rand.NewPCG(1, 2)), "a,b,c,mode,index,y\n"
	for range 300 {
		a, b, c, mode, index := random.IntN(1024), random.IntN(100)-60, 1+random.IntN(100_000), random.IntN(2), random.IntN(6)
		y := target(float64(a)/500-1+float64(mode), float64(b)/50, float64(c)/1e5, float64(index))
		csv += fmt.Sprintf("%d,%d,%d,%s,%d,%v\n", a, b, c, []string{"off", "on"}[mode], index, y)
	}
	return csv
}

// both returns a model in int8, and as it was before.
func both(name string, fitted *proxscore.Fitted, rows [][]string) []subject {
	return []subject{newSubject(name, must(fitted.Unrounded().Shrink()), rows), newSubject(name+"_8", must(fitted.Shrink()), rows)}
}

func fit(model *graph.Model, data *dataset.Data, options proxscore.Options) *proxscore.Fitted {
	options.Standardize, options.MaxIterations = true, 20
	return must(proxscore.Fit(context.Background(), model, data, options))
}

// trained has real models, and those that the specimens lack.
var trained = sync.OnceValue(func() (all []subject) {
	csv := string(must(os.ReadFile("../../../../examples/digits/data/digits.csv")))
	digits := read(csv, "digit")
	net := must(models.MLP(len(digits.Columns), []int{16}, 10, models.MLPOptions{Activation: models.ReLU}))
	options := proxscore.Options{Loss: losses.Softmax{}, Lambdas: []float64{0.003}, MiniBatch: proxscore.MiniBatchAlways, Int8: true}
	all = both("digits", fit(net, digits, options), firstRows(csv, 40))

	csv = readings(func(a, b, c, _ float64) any { return map[bool]string{true: "high", false: "low"}[a*b+c > 0.5] })
	data, rows := read(csv, "y"), firstRows(csv, 40)
	net = must(models.MLP(len(data.Columns), []int{5}, 1, models.MLPOptions{}))
	fitted := fit(net, data, proxscore.Options{Lambdas: []float64{0.02}, Int8: true})
	all = append(all, both("whole", must(fitted.WithDecision(deploy.Decision{Positive: "high", Threshold: 0.9})), rows)...)

	csv = readings(func(a, _, c, index float64) any { return math.Round(100*c*math.Exp(a/2) + 10*math.Sin(index)*c + 10*c) })
	data = read(csv, "y")
	net = must(models.Linear(len(data.Columns), 1, models.LinearOptions{}))
	all = append(all, both("counts", fit(net, data, proxscore.Options{Loss: losses.Poisson{}, Exposure: "c", Int8: true}), rows)...)

	last := len(data.Columns) - 1
	net = must(graph.New(last+1, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		l := models.NewLayers(b)
		return G.Mul(G.Must(G.Concat(1, l.Columns(u, 0, 2), l.Flatten(l.Embedding("table", l.Columns(u, last, last+1), 5, 4)))), b.Weight("w", 6, 1))
	}))
	fitted = fit(net, data, proxscore.Options{Int8: true})
	all = append(all, both("embedding", fitted, rows)...)
	fitted = fitted.Unrounded()
	specimen.Scramble(fitted, 0.3, rand.New(rand.NewPCG(3, 4)))
	all = append(all, newSubject("sparse_embedding", must(fitted.Shrink()), rows))

	net = must(graph.New(last+1, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		_, state, err := b.LoopFrom("state", b.Bias("first", 3), func(state *G.Node) (*G.Node, error) {
			return G.Tanh(G.Must(G.Mul(G.Must(G.Concat(1, u, state)), b.Weight("w", last+4, 3))))
		})
		return G.Mul(G.Must(state, err), b.Weight("out", 3, 1))
	}))
	steps := must(dataset.Read(strings.NewReader(csv), dataset.ReadOptions{Target: "y"}))
	fitted = fit(net, must(steps.Prepare(dataset.PrepareOptions{Steps: true})), proxscore.Options{})
	specimen.Scramble(fitted, 0.8, rand.New(rand.NewPCG(3, 4)))
	return append(all, newSubject("loop", must(fitted.Shrink()), rows))
})

// Each way from raw values to a class must give that of predict, also beyond the training rows and with a value missing.
const classes = `
static void classes(const float *input, int32_t *found) {
    float output[whole_8_OUTPUTS];
    int32_t numbers[whole_8_INPUTS], sums[whole_8_SUMS];
    uint8_t levels[whole_8_LEVELS], same[whole_8_LEVELS];
    for (int i = 0; i < whole_8_INPUTS; i++) numbers[i] = input[i] != input[i] ? INT32_MIN : (int32_t)input[i];
    whole_8_predict(input, output);
    whole_8_quantize(input, same);
    whole_8_quantize_int32(numbers, levels);
    whole_8_predict_int8(levels, sums);
    found[0] = whole_8_class(output);
    found[1] = whole_8_class_int8(sums);
    found[2] = memcmp(levels, same, sizeof same) != 0;
}
`

func TestIntegersLeadFromRawValuesToTheClass(t *testing.T) {
	rows := firstRows(readings(func(_, _, _, _ float64) any { return 0 }), 200)
	for i, far := range []string{"", "-2000000000", "2000000000"} {
		rows[i][0], rows[i+3][1], rows[i+6][2] = far, far, far
	}
	for _, target := range []*chip.Target{chip.Host, chip.ATmega328} {
		need(t, target)
		s := newSubject("whole_8", named("whole_8")[0].model, rows)
		call := chip.Call{Function: "classes", Input: "float", Output: "int32_t", Outputs: 3, Rows: s.inputs}
		moved := 0 // by the threshold
		for i, got := range must(target.Run(t.Context(), chip.Source{Text: s.header() + classes, Flags: chip.Strict}, call))[0].Outputs {
			p := must(s.model.PredictText(nil, s.rows[i]))
			if want := []float64{float64(p.Class), float64(p.Class), 0}; !slices.Equal(got, want) {
				t.Errorf("on %s, the row %v gives %v, want %v", target.Name, s.rows[i], got, want)
			}
			if p.Values[p.Class] < 0.5 {
				moved++
			}
		}
		if moved == 0 {
			t.Error("the threshold decides no row")
		}
	}
}

func TestColumnsThatFloat32CannotHoldAreNamed(t *testing.T) {
	for _, c := range []struct {
		mean, spread float64
		warns        bool
	}{{1.7e9, 3e7, true}, {1e6, 1, true}, {2020, 5, false}, {-122, 2, false}, {0, 1e-9, false}} {
		for _, hidden := range [][]int{nil, {2}} {
			x, data := mat.NewDense(50, 1, nil), &dataset.Data{Columns: []string{"when"}}
			for i := range 50 {
				x.Set(i, 0, c.mean+c.spread*math.Sin(float64(i)))
				data.X, data.Y = x, append(data.Y, math.Sin(float64(i)))
			}
			m := must(fit(must(models.MLP(1, hidden, 1, models.MLPOptions{})), data, proxscore.Options{}).Shrink())
			if warnings := must(m.Footprint()).Warnings; strings.Contains(strings.Join(warnings, ""), strconv.Quote("when")) != c.warns {
				t.Errorf("%+v with the hidden units %v has the warnings %q", c, hidden, warnings)
			}
		}
	}
}
