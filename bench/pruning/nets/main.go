// Command nets fits a net that is made of layers to Fashion-MNIST, and prints the result as JSON.
// It is proxscore's side of the scripts in the folder above.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"log"
	"math"
	"os"
	"path/filepath"
	"time"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
)

const pixels, classes, width = 28 * 28, 10, 64

var nets = map[string]func() (*graph.Model, error){
	"lenet": func() (*graph.Model, error) { return specimen.LeNet(pixels, classes) },
	"conv": func() (*graph.Model, error) {
		return models.ConvNet(models.Image{Channels: 1, Height: 28, Width: 28}, []int{8, 16}, classes, models.ConvNetOptions{})
	},
	// These two have the same five dense layers before the last.
	"perceptron": func() (*graph.Model, error) {
		return models.MLP(pixels, []int{width, width, width, width, width}, classes, models.MLPOptions{Activation: models.ReLU})
	},
	"residual": func() (*graph.Model, error) { return graph.New(pixels, residual) },
}

func residual(b *graph.Builder, u *G.Node) (*G.Node, error) {
	l := models.NewLayers(b)
	h := l.Dense("first", u, width)
	for _, block := range []string{"one", "two"} {
		inner := l.Activate(l.Dense(block+".in", l.LayerNorm(block+".norm", h), width), models.ReLU)
		h = l.Add(h, l.Dense(block+".out", inner, width))
	}
	return l.Dense("last", h, classes), nil
}

type result struct {
	Accuracy     float64 `json:"accuracy"`
	Seconds      float64 `json:"seconds"`
	Nonzeros     int     `json:"nonzeros"`
	Passes       float64 `json:"passes"`
	MultiplyAdds int     `json:"multiply_adds"`
	RowSeconds   float64 `json:"row_seconds"`
}

func main() {
	folder := flag.String("data", "/usr/share/datasets/fashion-mnist", "the folder with the four gzipped IDX files")
	name := flag.String("net", "lenet", "lenet, conv, perceptron or residual")
	keep := flag.Int("keep", 2000, "the most weights to keep")
	seed := flag.Uint64("seed", 0, "of the fit")
	validate := flag.Bool("validate", false, "train on 50,000 images, and score the other 10,000 in place of the test images")
	out := flag.String("out", "", "a file for the shrunken net")
	saved := flag.String("time", "", "the file of a shrunken net, whose prediction of a row is to be timed in place of a fit")
	flag.Parse()
	train, test := load(*folder, *validate)
	if *saved != "" {
		net := must(deploy.Load(*saved))
		must(0, json.NewEncoder(os.Stdout).Encode(result{MultiplyAdds: net.MultiplyAdds(), RowSeconds: timeOfARow(net, test)}))
		return
	}
	if nets[*name] == nil {
		log.Fatalf("unknown net %q", *name)
	}
	start := time.Now()
	options := proxscore.Options{Loss: losses.Softmax{}, Keep: *keep, Standardize: true, Seed: *seed}
	fit := must(proxscore.Fit(context.Background(), must(nets[*name]()), train, options))
	r := result{Seconds: time.Since(start).Seconds(), Nonzeros: fit.Nonzeros, Passes: fit.Passes, Accuracy: must(fit.Accuracy(test))}
	small := must(fit.Shrink())
	if r.MultiplyAdds = small.MultiplyAdds(); *out != "" {
		must(0, small.Save(*out))
	}
	must(0, json.NewEncoder(os.Stdout).Encode(r))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func load(folder string, validate bool) (train, test *dataset.Data) {
	read := func(name string) *dataset.Table {
		return must(dataset.ReadFile(filepath.Join(folder, name+"-images-idx3-ubyte.gz"), dataset.ReadOptions{}))
	}
	train = must(read("train").Prepare(dataset.PrepareOptions{}))
	if validate {
		train, test, err := train.Split(dataset.SplitOptions{Holdout: 1.0 / 6})
		return train, must(test, err)
	}
	return train, must(read("t10k").PrepareLike(train.Preparation, nil))
}

// timeOfARow is the least of five means over 2,000 test images.
func timeOfARow(model *deploy.Model, test *dataset.Data) float64 {
	rows, values, least := make([][]float64, 2000), make([]float64, classes), math.Inf(1)
	for i := range rows {
		rows[i] = mat.Row(nil, i, test.X)
	}
	for range 5 {
		start := time.Now()
		for _, row := range rows {
			must(model.Predict(values, row))
		}
		least = min(least, time.Since(start).Seconds()/float64(len(rows)))
	}
	return least
}
