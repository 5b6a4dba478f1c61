// Command lengths times the declaring of a recurrent model, and a Gauss-Newton step on records of growing length.
// With -gru it times a whole fit of a GRU to short records.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
)

func main() {
	units := flag.Int("gru", 0, "the GRU's `units`")
	flag.Parse()
	if *units > 0 {
		timeGRU(*units)
	} else {
		timeSteps()
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func timeSteps() {
	start := time.Now()
	model := must(models.StateSpace(1, 2, 8, 1, models.StateSpaceOptions{}))
	fmt.Printf("declaring %d parameters, for any length: %v\n", model.Size(), time.Since(start))
	for length := 1 << 10; length <= 1<<18; length *= 4 {
		random, u, y := rand.New(rand.NewPCG(1, 1)), make([]float64, length), make([]float64, length)
		for t := 1; t < length; t++ {
			u[t], y[t] = random.NormFloat64(), 0.9*y[t-1]+0.3*math.Tanh(u[t-1])
		}
		options := proxscore.Options{Start: model.Start(0), MaxIterations: 10}
		fit := must(proxscore.Fit(context.Background(), model, &dataset.Data{X: mat.NewDense(length, 1, u), Y: y}, options))
		each := fit.Times.Total / time.Duration(fit.Iterations)
		fmt.Printf("%7d time steps: %v for a Gauss-Newton step, or %v for each\n", length, each, each/time.Duration(length))
	}
}

// marked returns records of 10 to 20 numbers, of which a second input marks two. The label is the sign of their product.
func marked(seed uint64, records int) *dataset.Data {
	random := rand.New(rand.NewPCG(seed, 1))
	var inputs []float64
	var labels []string
	var lengths []int
	for range records {
		length := 10 + random.IntN(11)
		first, second, product := random.IntN(length/2), length/2+random.IntN(length/2), 1.0
		for t := range length {
			value, mark := random.NormFloat64(), 0.0
			if t == first || t == second {
				mark, product = 1, product*value
			}
			inputs, labels = append(inputs, value, mark), append(labels, "")
		}
		lengths, labels[len(labels)-1] = append(lengths, length), fmt.Sprint(product > 0)
	}
	return must((&dataset.Data{X: mat.NewDense(len(labels), 2, inputs), Labels: labels}).AsRecords(lengths...))
}

func timeGRU(units int) {
	model := must(graph.New(2, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		l := models.NewLayers(b)
		return l.Dense("out", l.GRU("memory", u, units), 1), nil
	}))
	start := time.Now()
	fit := must(proxscore.Fit(context.Background(), model, marked(1, 3000), proxscore.Options{Keep: 200, Standardize: true}))
	fmt.Printf("%d of %d weights in %v and %d steps: accuracy %.3f\n", fit.Nonzeros, model.Weights(), time.Since(start), fit.Phases[0].Steps, must(fit.Accuracy(marked(2, 3000))))
}
