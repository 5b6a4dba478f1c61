package deploy_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// blank returns a fit whose parameters are all 0, for a test to set, and rows to try it on.
func blank(model *graph.Model) (*proxscore.Fitted, *mat.Dense) {
	const rows = 4
	random := rand.New(rand.NewPCG(3, 4))
	data := &dataset.Data{X: mat.NewDense(rows, model.Inputs(), nil), Y: make([]float64, rows*model.Outputs())}
	x := data.X.(*mat.Dense)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	options := proxscore.Options{Penalty: penalties.L1{Lambda: 1}, Start: make([]float64, model.Size()), MaxIterations: 1}
	return must(proxscore.Fit(context.Background(), model, data, options)), x
}

func parameter(f *proxscore.Fitted, name string) []float64 {
	all := f.Model().Parameters()
	p := all[slices.IndexFunc(all, func(p graph.Parameter) bool { return p.Name == name })]
	return f.X[p.Offset:][:p.Size]
}

// shrink also checks that the predictions stay the same.
func shrink(t *testing.T, f *proxscore.Fitted, x *mat.Dense) *deploy.Model {
	t.Helper()
	m, want := must(f.Shrink()), must(f.Predict(x))
	for i, p := range must(m.PredictMatrix(x)) {
		wantNear(t, p.Values, want.RawRowView(i), 1e-11)
	}
	return m
}

func TestDeadAndConstantUnitsLeave(t *testing.T) {
	f, x := blank(must(models.MLP(3, []int{4, 2}, 1, models.MLPOptions{})))
	// Input 0 has no weights, and input 1 leads only to unit 1, which leads nowhere.
	// Unit 2 is constant, and so is the second layer's unit that it alone feeds.
	copy(parameter(f, "w1"), []float64{0, 0, 0, 0, 0, 5, 0, 0, 0, 0, 0, 2})
	copy(parameter(f, "b1"), []float64{1, 1, 0.5, -1})
	copy(parameter(f, "w2"), []float64{0, 0, 0, 0, 3, 4, 0, 6})
	copy(parameter(f, "w3"), []float64{7, 8})
	m := shrink(t, f, x)
	if want := []deploy.Input{{Name: "2", Column: 2, Feature: 2, Scale: 1}}; !slices.Equal(m.Inputs(), want) {
		t.Errorf("the inputs are %v", m.Inputs())
	}
	constant := math.Tanh(0.5)
	for i, want := range []struct{ weight, bias float64 }{{2, -1}, {6, 4 * constant}, {8, 7 * math.Tanh(3*constant)}} {
		l := m.Layers()[i]
		if wantNear(t, l.Biases, []float64{want.bias}, 1e-14); !slices.Equal(l.Weights, []deploy.Weight{{Value: want.weight}}) {
			t.Errorf("layer %d has the weights %v", i, l.Weights)
		}
	}
	if first := m.Layers()[0]; first.OriginalUnits != 4 || first.OriginalWeights != 12 {
		t.Errorf("the first layer is %+v", first)
	}
}

func TestConstantFiltersMindThePadding(t *testing.T) {
	const corner, center, taps = 0, 4, 9
	for _, c := range []struct {
		name         string
		bias         float64 // of the constant filters 1 to 3
		tap, filters int
	}{
		{"the centre folds into the bias", 0.5, center, 1},
		{"zeros equal the padding", 0, corner, 1},
		{"other taps share one filter", 0.5, corner, 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, x := blank(must(models.ConvNet(models.Image{Channels: 1, Height: 8, Width: 8}, []int{4, 1}, 1, models.ConvNetOptions{})))
			parameter(f, "w1")[center] = 1
			for filter := range 4 {
				parameter(f, "b1")[filter], parameter(f, "w2")[filter*taps+c.tap] = c.bias*float64(filter), 0.3
			}
			copy(parameter(f, "w3"), []float64{1, 2, 3, 4})
			if got := shrink(t, f, x).Layers()[0].Units; got != c.filters {
				t.Errorf("%d filters are left, want %d", got, c.filters)
			}
		})
	}
}

func TestAFilterOfConstantFiltersGoesIntoTheDenseBiases(t *testing.T) {
	const corner, center, taps = 0, 4, 9
	f, x := blank(must(models.ConvNet(models.Image{Channels: 1, Height: 8, Width: 8}, []int{2, 2}, 1, models.ConvNetOptions{})))
	// Filter 0 of each layer reads the one before. Filter 1 of the second differs only at the border.
	parameter(f, "w1")[center], parameter(f, "b1")[1], parameter(f, "w2")[center], parameter(f, "w2")[3*taps+corner] = 1, 0.5, 1, 0.3
	copy(parameter(f, "w3"), []float64{1, 2, 3, 4, 5, 6, 7, 8})
	if layers := shrink(t, f, x).Layers(); layers[0].Units != 1 || layers[1].Units != 1 || len(layers[2].Weights) != 4 {
		t.Errorf("the layers are %+v", layers)
	}
}

func TestPixelsThatNoOutputSeesLeave(t *testing.T) {
	f, x := blank(must(models.ConvNet(models.Image{Channels: 1, Height: 4, Width: 4}, []int{1}, 1, models.ConvNetOptions{})))
	// The tap above the centre, under the top left pooled pixel: half of it is padding.
	parameter(f, "w1")[1], parameter(f, "w2")[0] = 1, 1
	if got := shrink(t, f, x).Inputs(); len(got) != 2 || got[0].Feature != 0 || got[1].Feature != 1 {
		t.Errorf("the inputs are %v", got)
	}
}

func TestRandomNetsKeepTheirPredictionsAndNothingIdle(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	trials := 36
	if testing.Short() {
		trials = 9
	}
	for trial := range trials {
		activation := []models.Activation{models.Tanh, models.ReLU, models.Sigmoid}[trial%3]
		image := models.Image{Channels: 1 + random.IntN(2), Height: 1 + random.IntN(9), Width: 1 + random.IntN(9)}
		options := models.ConvNetOptions{Activation: activation, Pooling: []models.Pooling{models.AveragePooling, models.MaxPooling}[trial%2], Kernel: 1 + 2*random.IntN(3)}
		widths := []int{4, 3, 3}[:1+random.IntN(3)]
		model := must(models.MLP(6, widths, 2, models.MLPOptions{Activation: activation}))
		if trial >= 6 {
			model = must(models.ConvNet(image, widths, 2, options))
		}
		t.Run(fmt.Sprint(trial), func(t *testing.T) {
			f, x := blank(model)
			for range 30 {
				specimen.Scramble(f, math.Pow(random.Float64(), 2), random)
				before := slices.Clone(f.X)
				m := shrink(t, f, x)
				wantNothingIdle(t, m.Layers())
				wantNear(t, runLayers(m, x.RawRowView(0)), must(f.Predict(x)).RawRowView(0), 1e-11)
				if !reflect.DeepEqual(before, f.X) {
					t.Fatal("shrinking changed the fit")
				}
			}
		})
	}
}

// runLayers computes a ready-made model from its description alone, as the comments of Layer state it.
func runLayers(m *deploy.Model, row []float64) (h []float64) {
	layers := m.Layers()
	for _, input := range m.Inputs() {
		h = append(h, row[input.Feature])
	}
	if layers[0].Kind == deploy.Convolution {
		h = row
	}
	for _, l := range layers {
		height, width := max(l.Image[0], 1), max(l.Image[1], 1)
		down, across := min(2, height), min(2, width)
		var next []float64
		for cell := range l.Units * (height / down) * (width / across) {
			var window []float64
			for k := range down * across {
				unit, y, x := cell/(width/across)/(height/down), cell/(width/across)%(height/down)*down+k/across, cell%(width/across)*across+k%across
				sum := l.Biases[unit]
				for _, w := range l.Weights {
					y, x := y+w.Tap/max(l.Kernel[1], 1)-l.Kernel[0]/2, x+w.Tap%max(l.Kernel[1], 1)-l.Kernel[1]/2
					if w.To == unit && y >= 0 && y < height && x >= 0 && x < width {
						sum += w.Value * h[(w.From*height+y)*width+x]
					}
				}
				window = append(window, map[string]float64{"": sum, "tanh": math.Tanh(sum), "relu": max(sum, 0), "sigmoid": 1 / (1 + math.Exp(-sum))}[l.Activation])
			}
			if next = append(next, floats.Sum(window)/float64(len(window))); l.Pooling == "max" {
				next[cell] = slices.Max(window)
			}
		}
		h = next
	}
	return h
}

func TestOnlyAChainOfLayersIsSequential(t *testing.T) {
	for name, want := range map[string]struct {
		sequential      bool
		layers, weights int
	}{
		"lenet": {true, 5, 6*25 + 16*6*25 + 400*120 + 120*84 + 84*3}, "dead": {true, 3, 15*4 + 4*3 + 3*3},
		"residual": {false, 6, 15*8 + 4*8*16 + 8*3}, "gru": {false, 7, 3*(2*5+5*5) + 5}, "attention": {false, 4, 3*4*6 + 6},
	} {
		if _, m := named(name); m.Sequential() != want.sequential || len(m.Layers()) != want.layers || m.OriginalWeights() != want.weights {
			t.Errorf("%s has %d layers and %d weights, and Sequential is %v: want %+v", name, len(m.Layers()), m.OriginalWeights(), m.Sequential(), want)
		}
	}
}

// wantNothingIdle allows only one constant filter in front of a convolution.
func wantNothingIdle(t *testing.T, layers []deploy.Layer) {
	t.Helper()
	for i, l := range layers[:len(layers)-1] {
		next, constants := layers[i+1], 0
		for unit := range l.Units {
			if !slices.ContainsFunc(next.Weights, func(w deploy.Weight) bool { return w.From*l.Units/next.Inputs == unit }) {
				t.Fatalf("unit %d of layer %d leads nowhere", unit, i)
			}
			if !slices.ContainsFunc(l.Weights, func(w deploy.Weight) bool { return w.To == unit }) {
				constants++
			}
		}
		if constants > 1 || constants == 1 && next.Kind == deploy.Dense {
			t.Fatalf("layer %d has %d constant units", i, constants)
		}
	}
}
