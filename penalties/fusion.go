package penalties

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// fusion is Σ l1ᵢ·|xᵢ| + Σ |w|·|x_From − sign(w)·x_To| on a connected graph.
type fusion struct {
	l1    []float64
	edges []Edge
	cover *cover
	flat  []float64
	// solver finds the prox, given the levels of the 1-norm and of the edges.
	solver interface {
		prox(z, v, l1, links []float64)
	}

	levels, links, v, z []float64 // working space
}

var _ Fusing = (*fusion)(nil)

func newFusion(l1 []float64, edges []Edge) *fusion {
	n := len(l1)
	t := &fusion{
		l1: l1, edges: edges, cover: newCover(edges, n),
		levels: make([]float64, n), links: make([]float64, len(edges)), v: make([]float64, n), z: make([]float64, n),
	}
	if isChain(edges) && slices.Min(l1) == slices.Max(l1) {
		t.solver = newChain(n)
	} else {
		t.solver = newMinCut(t.cover)
	}
	signs := make([]float64, n)
	if t.Clusters(make([]int, n), signs, make([]float64, n)); t.Value(signs) == 0 {
		t.flat = signs
	}
	return t
}

func (e Edge) sign() float64 { return math.Copysign(1, e.Weight) }

// difference returns what the edge charges for.
func (e Edge) difference(x []float64) float64 { return x[e.From] - e.sign()*x[e.To] }

func (t *fusion) Value(x []float64) float64 {
	sum := 0.0
	for i, level := range t.l1 {
		sum += level * math.Abs(x[i])
	}
	for _, e := range t.edges {
		sum += math.Abs(e.Weight * e.difference(x))
	}
	return sum
}

func (t *fusion) setLevels(strength float64) {
	floats.ScaleTo(t.levels, strength, t.l1)
	for k, e := range t.edges {
		t.links[k] = strength * math.Abs(e.Weight)
	}
}

func (t *fusion) Prox(z, v []float64, step float64) {
	t.setLevels(step)
	t.solve(z, v)
}

// solve writes the prox at the levels that have been set.
func (t *fusion) solve(z, v []float64) {
	total := floats.Norm(v, 1)
	if !(total <= math.MaxFloat64) {
		copy(z, v)
		return
	}
	for k, link := range t.links {
		t.links[k] = min(link, 2*total) // no edge can feel more, and more would swamp v's digits
	}
	t.solver.prox(z, v, t.levels, t.links)
}

func (t *fusion) ProxDerivative(diagonal, rankOne, z []float64, _ float64) {
	clear(rankOne)
	for i := range z {
		if diagonal[i] = 0; z[i] != 0 || t.flat != nil {
			diagonal[i] = 1
		}
	}
}

func (t *fusion) Clusters(leaders []int, signs, x []float64) {
	t.cover.spread(leaders, signs, func(i, j int, sign float64) bool { return x[i] == sign*x[j] })
}

func (t *fusion) Flat() []float64 { return t.flat }

// Distance moves the parts that are smooth at x into the gradient. By Moreau's
// identity, the prox of the kinks that remain is then the least subgradient.
func (t *fusion) Distance(x, gradient []float64, strength float64) float64 {
	t.setLevels(strength)
	for i := range x {
		if t.v[i] = gradient[i]; x[i] != 0 {
			t.v[i], t.levels[i] = gradient[i]+math.Copysign(t.levels[i], x[i]), 0
		}
	}
	for k, e := range t.edges {
		if difference := e.difference(x); difference != 0 {
			pull := math.Copysign(t.links[k], difference)
			t.v[e.From] += pull
			t.v[e.To] -= e.sign() * pull
			t.links[k] = 0
		}
	}
	t.solve(t.z, t.v)
	return floats.Norm(t.z, 2)
}

// DualNorm is the largest vᵀz/t(z). The prox at one such ratio gives a z with a larger
// one, until there is none (Dinkelbach's method).
func (t *fusion) DualNorm(v []float64) float64 {
	if copy(t.v, v); t.flat != nil {
		floats.AddScaled(t.v, -floats.Dot(v, t.flat)/float64(len(v)), t.flat)
	}
	const mostSteps = 100 // only a guard: the method converges superlinearly
	ratio := 0.0
	for range mostSteps {
		t.Prox(t.z, t.v, ratio)
		value := t.Value(t.z)
		if value == 0 {
			break
		}
		next := 0.0
		for i, z := range t.z {
			next += t.v[i] * (z / value)
		}
		if next <= ratio {
			break
		}
		ratio = next
	}
	return ratio
}
