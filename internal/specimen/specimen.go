// Package specimen makes fitted models of every kind, with rows to try them on, for the
// tests of shrinking, saving and exporting.
package specimen

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen/sketch"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

// Specimen is a model, with what the graph that was trained predicts for some rows.
type Specimen struct {
	Name     string
	Fitted   *proxscore.Fitted `json:"-"`
	Rows     [][]string        // raw
	Prepared [][]float64
	Values   [][]float64
	Labels   []string
}

type architecture func(inputs, outputs int) (*graph.Model, error)

func mlp(options models.MLPOptions, hidden ...int) architecture {
	return func(inputs, outputs int) (*graph.Model, error) { return models.MLP(inputs, hidden, outputs, options) }
}

func convNet(image models.Image, options models.ConvNetOptions, filters ...int) architecture {
	return func(_, outputs int) (*graph.Model, error) { return models.ConvNet(image, filters, outputs, options) }
}

type recipe struct {
	name  string
	table table
	model architecture
	loss  losses.Loss
	size  int     // classes, or targets
	kept  float64 // the share of the weights that are not 0
}

var (
	linear  = mlp(models.MLPOptions{})
	odd     = models.Image{Channels: 2, Height: 9, Width: 7}
	signal  = models.Image{Channels: 1, Height: 1, Width: 13}
	relu    = models.MLPOptions{Activation: models.ReLU}
	recipes = []recipe{
		{"linear", numbers, linear, losses.Squared{}, 1, 0.7},
		{"one_input", pixels(1), linear, losses.Squared{}, 1, 1},
		{"no_bias", numbers, mlp(models.MLPOptions{NoBias: true}, 4), losses.Squared{}, 2, 0.6},
		{"poisson", numbers, mlp(models.MLPOptions{}, 3), losses.Poisson{}, 1, 0.7},
		{"logistic", mixed, linear, losses.Logistic{}, 2, 0.8},
		{"softmax", mixed, mlp(relu, 6), losses.Softmax{}, 3, 0.5},
		{"hinge", numbers, mlp(relu, 5), losses.SquaredHinge{}, 2, 0.6},
		{"hinge_of_three", numbers, mlp(relu, 12), losses.SquaredHinge{}, 3, 1},
		{"mlp", numbers, mlp(models.MLPOptions{}, 24, 12), losses.Squared{}, 1, 0.25},
		{"sigmoid", pixels(40), mlp(models.MLPOptions{Activation: models.Sigmoid}, 30), losses.Huber{Delta: 1e4}, 3, 0.1},
		{"dead", mixed, mlp(models.MLPOptions{}, 4, 3), losses.Softmax{}, 3, 0},
		{"conv", pixels(126), convNet(odd, models.ConvNetOptions{}, 6, 5), losses.Softmax{}, 3, 0.15},
		{"conv_max", pixels(126), convNet(odd, models.ConvNetOptions{Activation: models.ReLU, Pooling: models.MaxPooling, Kernel: 5}, 3), losses.Squared{}, 1, 0.2},
		{"conv_signal", pixels(13), convNet(signal, models.ConvNetOptions{Activation: models.Sigmoid}, 3, 3), losses.Logistic{}, 2, 0.6},
		{"conv_dead", pixels(126), convNet(odd, models.ConvNetOptions{}, 2, 2), losses.Squared{}, 1, 0},
		{"lenet", pixels(784), LeNet, losses.Softmax{}, 3, 0.1},
		{"residual", mixed, Residual, losses.Softmax{}, 3, 0.3},
		{"gru", pixels(24), gru, losses.Squared{}, 1, 0.4},
		{"attention", pixels(20), attention, losses.Logistic{}, 2, 0.4},
		{"transformer", pixels(5), transformer, losses.Softmax{}, 3, 0.6},
		{"autoencoder", pixels(12), autoencoder, losses.Squared{}, 12, 0.4},
		{"every_op", pixels(16), everyOp, losses.Squared{}, 2, 0.7},
		{"coded", coded, linear, losses.Squared{}, 1, 1},
		{"worded", worded, linear, losses.Squared{}, 1, 1},
	}
)

// All returns the specimens, which are the same at each call.
func All() ([]Specimen, error) {
	all, err := makeAll(slices.Concat(recipes, glmRecipes), func(int) uint64 { return 1 })
	if err != nil {
		return nil, err
	}
	auto, err := automatic()
	return append(all, auto), err
}

// Random returns so many random graphs, in which a random share of the weights is 0.
func Random(count int) ([]Specimen, error) {
	var recipes []recipe
	for seed := range count {
		g, output, _ := sketch.Grow(seed, sketch.Blocks)
		model, err := g.Wrap(output)
		if err != nil {
			return nil, fmt.Errorf("graph %d: %w", seed, err)
		}
		given := func(_, _ int) (*graph.Model, error) { return model, nil }
		recipes = append(recipes, recipe{fmt.Sprint("random", seed), normals(model.Inputs()), given, losses.Squared{}, model.Outputs(), 0.3 + 0.7*g.Float64()})
	}
	return makeAll(recipes, func(i int) uint64 { return uint64(i) })
}

func makeAll(recipes []recipe, seed func(i int) uint64) (all []Specimen, err error) {
	for i, r := range recipes {
		s, err := r.make(rand.New(rand.NewPCG(seed(i), 2)))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.name, err)
		}
		all = append(all, s)
	}
	return all, nil
}

func (r recipe) make(random *rand.Rand) (s Specimen, err error) {
	data, rows, err := r.table.draw(random)
	if err != nil {
		return s, err
	}
	outputs, err := setTargets(data, r.loss, r.size, random)
	if err != nil {
		return s, err
	}
	model, err := r.model(data.Preparation.Width(), outputs)
	if err != nil {
		return s, err
	}
	options := proxscore.Options{Loss: r.loss, Penalty: penalties.L1{Lambda: 1e-3}, Standardize: true, MaxIterations: 1}
	options.Offset, options.Exposure = offsets[r.name][0], offsets[r.name][1]
	fitted, err := proxscore.Fit(context.Background(), model, data, options)
	if err != nil {
		return s, err
	}
	Scramble(fitted, r.kept, random)
	if positive, ok := positives[r.name]; ok {
		if fitted, err = withThreshold(fitted, positive, data.X); err != nil {
			return s, err
		}
	}
	return newSpecimen(r.name, fitted, rows, data.X)
}

func newSpecimen(name string, fitted *proxscore.Fitted, rows [][]string, x mat.Matrix) (Specimen, error) {
	s := Specimen{Name: name, Fitted: fitted, Rows: rows, Prepared: rowsOf(x)}
	values, err := fitted.Predict(x)
	if err != nil {
		return s, err
	}
	if s.Values = rowsOf(values); fitted.Classes() != nil {
		s.Labels, err = fitted.Classify(x)
	}
	return s, err
}

// Scramble keeps each weight with the given probability. A net gets random values
// first, so that no bias is 0 and no two units are alike.
func Scramble(fitted *proxscore.Fitted, kept float64, random *rand.Rand) {
	model := fitted.Model()
	for i := range fitted.X {
		if !model.Linear() {
			fitted.X[i] = 0.7 * random.NormFloat64()
		}
		// A weight on a large offset is balanced by the intercept, and has to stay.
		if i < model.Weights() && random.Float64() >= kept && (!model.Linear() || i >= offsetColumns) {
			fitted.X[i] = 0
		}
	}
}

func rowsOf(x mat.Matrix) (rows [][]float64) {
	count, _ := x.Dims()
	for i := range count {
		rows = append(rows, mat.Row(nil, i, x))
	}
	return rows
}
