// Command nets fits a net that is made of layers to Fashion-MNIST, and prints the result as JSON.
// It is proxscore's side of the scripts in the folder above.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime/pprof"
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
	profile := flag.String("profile", "", "a file for a processor profile")
	flag.Parse()
	if nets[*name] == nil {
		log.Fatalf("unknown net %q", *name)
	}
	model := must(nets[*name]())
	train, test := load(*folder, *validate)
	if *profile != "" {
		must(0, pprof.StartCPUProfile(must(os.Create(*profile))))
		defer pprof.StopCPUProfile()
	}
	start := time.Now()
	fit := must(proxscore.Fit(context.Background(), model, train, proxscore.Options{Loss: losses.Softmax{}, Keep: *keep, Standardize: true, Seed: *seed}))
	r := result{Seconds: time.Since(start).Seconds(), Nonzeros: fit.Nonzeros, Passes: fit.Passes, Accuracy: must(fit.Accuracy(test))}
	small := must(fit.Shrink())
	r.MultiplyAdds, r.RowSeconds = small.MultiplyAdds(), timeOfARow(small, test)
	fmt.Fprintln(os.Stderr, fit.Phases)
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

// timeOfARow is the mean over the test images, one at a time.
func timeOfARow(model *deploy.Model, test *dataset.Data) float64 {
	count, _ := test.X.Dims()
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = mat.Row(nil, i, test.X)
	}
	start, values := time.Now(), make([]float64, classes)
	for _, row := range rows {
		must(model.Predict(values, row))
	}
	return time.Since(start).Seconds() / float64(count)
}
