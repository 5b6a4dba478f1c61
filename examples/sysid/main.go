// Command sysid identifies a nonlinear dynamic system with a neural state-space model. The model is
// offered more states than it needs, and a group penalty finds the system's order.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/penalties"
)

const offered, units = 5, 4

func main() {
	seed := flag.Uint64("seed", 0, "chooses the data and the model's first weights")
	flag.Parse()
	states, relativeError, err := identify(*seed)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the system:  a damped mass on a spring, whose drive saturates; it is of second order")
	fmt.Printf("the model:   keeps %d of %d states\n", states, offered)
	fmt.Printf("a free run:  on a new input, the error is %.1f%% of the output's standard deviation\n", 100*relativeError)
}

// record runs the system from rest on a random input, and measures its position. Each row is a time step.
func record(seed uint64, noise float64) *dataset.Data {
	const steps = 600
	random, u, y := rand.New(rand.NewPCG(seed, 1)), make([]float64, steps), make([]float64, steps)
	position, speed := 0.0, 0.0
	for t := range steps {
		u[t], y[t] = random.NormFloat64(), position+noise*random.NormFloat64()
		position, speed = position+0.3*speed, 0.85*speed-0.2*position+0.5*math.Tanh(1.5*u[t])
	}
	return &dataset.Data{X: mat.NewDense(steps, 1, u), Y: y}
}

// identify returns the number of states that are left, and the error of a simulation, relative to the output's spread.
func identify(seed uint64) (states int, relativeError float64, err error) {
	model, err := models.StateSpace(1, offered, units, 1, models.StateSpaceOptions{})
	if err != nil {
		return 0, 0, err
	}
	groups, err := model.Groups(graph.ByInput(), graph.ByState(), graph.ByUnit(graph.Outgoing))
	if err != nil {
		return 0, 0, err
	}
	// The logarithm charges a large group little more than a small one, so nothing is gained by spreading a state over several.
	penalty := penalties.Log{Penalty: penalties.Group{Lambda: 2e-3, Groups: groups}, Epsilon: 0.3}
	options := proxscore.Options{Penalty: penalty, Refit: true, Standardize: true, Seed: seed, MaxIterations: 150}
	fit, err := proxscore.Fit(context.Background(), model, record(2*seed, 0.02), options)
	if err != nil {
		return 0, 0, err
	}
	small, err := fit.Shrink()
	if err != nil {
		return 0, 0, err
	}
	test := record(2*seed+1, 0)
	rmse, err := fit.RMSE(test)
	return small.States(), rmse / stat.PopStdDev(test.Y, nil), err
}
