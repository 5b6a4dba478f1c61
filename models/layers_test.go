package models_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
)

type stack func(l models.Layers, u *G.Node) *G.Node

func declare(inputs int, build stack) (*graph.Model, error) {
	return graph.New(inputs, func(b *graph.Builder, u *G.Node) (*G.Node, error) { return build(models.NewLayers(b), u), nil })
}

// named holds a model's parameters.
type named map[string][]float64

// predictAtRandom returns all outputs for some rows, at random parameters.
func predictAtRandom(t *testing.T, inputs int, rows []float64, build stack) (named, []float64) {
	t.Helper()
	model, err := declare(inputs, build)
	if err != nil {
		t.Fatal(err)
	}
	random, x, p := rand.New(rand.NewPCG(1, 1)), make([]float64, model.Size()), named{}
	for i := range x {
		x[i] = random.NormFloat64()
	}
	for _, parameter := range model.Parameters() {
		p[parameter.Name] = x[parameter.Offset:][:parameter.Size]
	}
	outputs, err := model.Predict(x, mat.NewDense(len(rows)/inputs, inputs, rows))
	if err != nil {
		t.Fatal(err)
	}
	return p, outputs.RawMatrix().Data
}

func addProduct(sums, x, matrix []float64) []float64 {
	for j, v := range x {
		floats.AddScaled(sums, v, matrix[j*len(sums):][:len(sums)])
	}
	return sums
}

func (p named) dense(name string, x []float64) []float64 {
	return addProduct(slices.Clone(p[name+".bias"]), x, p[name+".weight"])
}

func (p named) gate(name string, f func(float64) float64, x, h []float64) []float64 {
	sums := addProduct(p.dense(name, x), h, p[name+".recurrent"])
	for i, v := range sums {
		sums[i] = f(v)
	}
	return sums
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func wantNumbers(t *testing.T, got, want []float64) {
	t.Helper()
	if len(got) != len(want) || !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

var twelve = []float64{0.3, -1, 2, 0.5, 1.5, 0.1, -0.7, 0.9, 0, 1, -2, 0.4}

func TestLayerNormAndDenseActOnEachToken(t *testing.T) {
	p, got := predictAtRandom(t, 12, twelve, func(l models.Layers, u *G.Node) *G.Node {
		return l.Dense("d", l.LayerNorm("n", l.Reshape(u, 3, 4)), 1)
	})
	var want []float64
	for token := range slices.Chunk(slices.Clone(twelve), 4) {
		mean, variance := stat.PopMeanVariance(token, nil)
		for j, v := range token {
			token[j] = (v-mean)/math.Sqrt(variance+1e-5)*p["n.gain"][j] + p["n.bias"][j]
		}
		want = append(want, p.dense("d", token)...)
	}
	wantNumbers(t, got, want)
}

func TestAttentionMatchesItsFormula(t *testing.T) {
	const tokens, width, head = 3, 4, 2
	p, got := predictAtRandom(t, 12, twelve, func(l models.Layers, u *G.Node) *G.Node {
		return l.Attention("a", l.Positions("p", l.Reshape(u, tokens, width)), width/head)
	})
	x := slices.Collect(slices.Chunk(floats.AddTo(make([]float64, 12), twelve, p["p.weight"]), width))
	var want []float64
	for _, own := range x {
		mixed := make([]float64, width)
		for first := 0; first < width; first += head {
			total := 0.0
			for _, other := range x {
				power := math.Exp(floats.Dot(p.dense("a.query", own)[first:][:head], p.dense("a.key", other)[first:][:head]) / math.Sqrt(head))
				floats.AddScaled(mixed[first:][:head], power, p.dense("a.value", other)[first:][:head])
				total += power
			}
			floats.Scale(1/total, mixed[first:][:head])
		}
		want = append(want, p.dense("a.output", mixed)...)
	}
	wantNumbers(t, got, want)
}

func TestRecurrentLayersMatchTheirFormulas(t *testing.T) {
	for name, test := range map[string]struct {
		layer func(l models.Layers, name string, x *G.Node, units int) *G.Node
		step  func(p named, x, h, c []float64)
	}{
		"GRU": {models.Layers.GRU, func(p named, x, h, _ []float64) {
			z, r := p.gate("r.update", logistic, x, h), p.gate("r.reset", logistic, x, h)
			for i, fresh := range p.gate("r.candidate", math.Tanh, x, floats.MulTo(r, r, h)) {
				h[i] = z[i]*h[i] + (1-z[i])*fresh
			}
		}},
		"LSTM": {models.Layers.LSTM, func(p named, x, h, c []float64) {
			in, forget, out := p.gate("r.input", logistic, x, h), p.gate("r.forget", logistic, x, h), p.gate("r.output", logistic, x, h)
			for i, fresh := range p.gate("r.candidate", math.Tanh, x, h) {
				c[i] = forget[i]*c[i] + in[i]*fresh
				h[i] = out[i] * math.Tanh(c[i])
			}
		}},
	} {
		for _, size := range [][2]int{{3, 2}, {1, 1}} {
			features, units := size[0], size[1]
			t.Run(name, func(t *testing.T) {
				p, byRow := predictAtRandom(t, features, twelve, func(l models.Layers, u *G.Node) *G.Node { return test.layer(l, "r", u, units) })
				_, last := predictAtRandom(t, 12, twelve, func(l models.Layers, u *G.Node) *G.Node {
					return test.layer(l, "r", l.Reshape(u, 12/features, features), units)
				})
				var want []float64
				h, c := make([]float64, units), make([]float64, units)
				for x := range slices.Chunk(twelve, features) {
					test.step(p, x, h, c)
					want = append(want, h...)
				}
				wantNumbers(t, byRow, want)
				wantNumbers(t, last, h)
			})
		}
	}
}

func TestAnEmbeddingPicksRowsOrZeros(t *testing.T) {
	p, got := predictAtRandom(t, 3, []float64{2, -1, 0, 1, 3, 1}, func(l models.Layers, u *G.Node) *G.Node { return l.Embedding("e", u, 3, 2) })
	w, none := p["e.weight"], []float64{0, 0}
	wantNumbers(t, got, slices.Concat(w[4:], none, w[:2], w[2:4], none, w[2:4]))
}

func TestAStridedConvolutionOfASignal(t *testing.T) {
	p, got := predictAtRandom(t, 12, twelve, func(l models.Layers, u *G.Node) *G.Node {
		return l.Pool(l.Conv("c", l.Reshape(u, 1, 1, 12), 1, models.ConvOptions{Stride: 2, Pad: 1}), models.MaxPooling, 3)
	})
	padded, want := append([]float64{0}, twelve...), []float64{math.Inf(-1), math.Inf(-1)}
	for place := range 6 {
		want[place/3] = max(want[place/3], p["c.bias"][0]+floats.Dot(p["c.weight"], padded[2*place:][:3]))
	}
	wantNumbers(t, got, want)
}

// Only id 3 matters, so one entry of the table, one weight and one bias explain the target.
func TestIndicesAreNotStandardisedAndFreeParametersAreCounted(t *testing.T) {
	model, err := declare(1, func(l models.Layers, u *G.Node) *G.Node {
		return l.Dense("out", l.Flatten(l.Embedding("ids", u, 50, 4)), 1)
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, engine := range []proxscore.MiniBatch{proxscore.MiniBatchAlways, proxscore.MiniBatchNever} {
		ids, y := make([]float64, 1000), make([]float64, 1000)
		for i := range ids {
			if ids[i], y[i] = float64(i%50), 10; i%50 == 3 {
				y[i] = 15
			}
		}
		data := &dataset.Data{X: mat.NewDense(len(ids), 1, ids), Y: y}
		fit, err := proxscore.Fit(t.Context(), model, data, proxscore.Options{Keep: 2, Standardize: true, MiniBatch: engine})
		if err != nil {
			t.Fatal(err)
		}
		small, err := fit.Shrink()
		if err != nil {
			t.Fatal(err)
		}
		for id, want := range map[float64]float64{3: 15, 4: 10} {
			if got, err := small.Predict(nil, []float64{id}); err != nil || math.Abs(got.Values[0]-want) > 0.1 {
				t.Errorf("%s: id %v gives %v and %v, want %v", engine, id, got.Values, err, want)
			}
		}
		if free := small.Certificate().FreeParameters; free != 1 {
			t.Errorf("%s: there are %d free parameters", engine, free)
		}
	}
}

func TestALayerNamesWhatDoesNotSuitIt(t *testing.T) {
	for want, build := range map[string]stack{
		"c: its input has the shape (7, 12), and must be 7 rows × channels": func(l models.Layers, u *G.Node) *G.Node { return l.Conv("c", u, 2, models.ConvOptions{}) },
		"12 numbers cannot have the shape [5 2]":                            func(l models.Layers, u *G.Node) *G.Node { return l.Reshape(u, 5, 2) },
		"4 features cannot be shared among 3 heads":                         func(l models.Layers, u *G.Node) *G.Node { return l.Attention("a", l.Reshape(u, 3, 4), 3) },
		"the shapes [12] and [2]":                                           func(l models.Layers, u *G.Node) *G.Node { return l.Add(u, l.Dense("d", u, 2)) },
		`two nodes are named "d.weight"`:                                    func(l models.Layers, u *G.Node) *G.Node { return l.Dense("d", l.Dense("d", u, 2), 2) },
		"every axis must be at least 1 long":                                func(l models.Layers, u *G.Node) *G.Node { return l.Dense("d", u, 0) },
		"MeanOfTokens: its input is nil":                                    func(l models.Layers, _ *G.Node) *G.Node { return l.MeanOfTokens(nil) },
		"a square of side 4 does not fit":                                   func(l models.Layers, u *G.Node) *G.Node { return l.Pool(l.Reshape(u, 1, 3, 4), "", 4) },
	} {
		if _, err := declare(12, build); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
