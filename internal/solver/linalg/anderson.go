package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/kernel"
)

// andersonDepth is how many steps one extrapolation rests on.
const andersonDepth = 5

// Anderson is Anderson acceleration. It estimates the limit of an iteration by the
// combination of the last iterates, with weights that add up to 1, whose
// combined step is shortest.
type Anderson struct {
	count           int
	iterates, steps []float64
	products        [andersonDepth * andersonDepth]float64
	weights         [andersonDepth]float64
}

// Restart forgets all iterates but z.
func (a *Anderson) Restart(z []float64) {
	Resize((andersonDepth+1)*len(z), &a.iterates, &a.steps)
	copy(a.iterates, z)
	a.count = 0
}

// Add takes the next iterate, and reports whether there are enough. Steps are measured in the metric.
func (a *Anderson) Add(z, metric []float64) bool {
	n := len(z)
	last, step := a.iterates[a.count*n:][:n], a.steps[a.count*n:][:n]
	for k := range step {
		step[k] = math.Sqrt(metric[k]) * (z[k] - last[k])
	}
	a.count++
	copy(a.iterates[a.count*n:], z)
	return a.count == andersonDepth
}

// Extrapolate adds the estimate's distance from the last iterate to dst, or reports false.
func (a *Anderson) Extrapolate(dst []float64) bool {
	const ridge = 1e-10 // the steps may be parallel
	n, weights := len(dst), a.weights[:]
	products := kernel.View(a.products[:], andersonDepth, andersonDepth)
	kernel.Syrk(false, 1, kernel.View(a.steps[:andersonDepth*n], andersonDepth, n), 0, products)
	for i := range weights {
		weights[i] = 1
		products.Row(i)[i] *= 1 + ridge
	}
	if !kernel.Cholesky(products) {
		return false
	}
	kernel.SolveCholesky(products, weights)
	total, last, difference := floats.Sum(weights), a.iterates[andersonDepth*n:][:n], a.steps[:n]
	for i, weight := range weights[:andersonDepth-1] {
		kernel.Sub(difference, a.iterates[(i+1)*n:][:n], last)
		kernel.Axpy(weight/total, difference, dst)
	}
	return true
}
