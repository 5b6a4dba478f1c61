package hessian

import (
	"cmp"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// GramCache is a linear model's curvature. One Gram matrix serves many steps, for as long as
// the loss's Hessian stays the same, as the squared loss's does, or nearly so.
type GramCache struct {
	*GaussNewton
	team *ranks.Team
	step Step

	onPath  bool
	lastKKT float64 // at the last step for this λ, or 0
	drift   float64 // the relative change since the kept matrix
	stale   bool    // the last matrix that was given out was for other factors

	kept        kernel.Matrix
	keptFactors []float64
	places      []int // of each parameter in kept, plus one; empty if nothing is kept

	buffer, change, scales []float64
	picked                 []int
}

// Step is what a [GramCache] must know of the step that asks for a matrix.
type Step struct {
	KKT      float64   // the KKT residual
	Diagonal []float64 // of RᵀR, on the step's columns
	Gradient []float64 // on all parameters; where screening hides one, from its last check
}

// NewGramCache returns an empty cache of a linear model's RᵀR.
func NewGramCache(gaussNewton *GaussNewton, team *ranks.Team) *GramCache {
	return &GramCache{GaussNewton: gaussNewton, team: team}
}

// BeginStep must come before each call of Gram.
func (c *GramCache) BeginStep(step Step) { c.step = step }

// BeginLambda says that a run on a path begins, so that columns are worth computing ahead.
func (c *GramCache) BeginLambda() { c.onPath, c.lastKKT = true, 0 }

// Gram returns the upper triangle of RᵀR, from the kept matrix if that is close enough.
func (c *GramCache) Gram(buffer *[]float64, columns []int) kernel.Matrix {
	const (
		fewestColumns = 16   // below which a Gram matrix costs no more than the rest of a step
		mostChange    = 0.15 // of the factors, relative
		leastProgress = 5    // the factor by which a step on stale curvature must cut the KKT residual
	)
	change, kkt := c.relativeChange(), c.step.KKT
	slow := c.stale && c.lastKKT > 0 && kkt > c.lastKKT/leastProgress
	c.stale, c.drift, c.lastKKT = change != 0, change, kkt
	if c.stale && (slow || len(columns) < fewestColumns || !(change < mostChange)) ||
		slices.ContainsFunc(columns, func(i int) bool { return c.places[i] == 0 }) {
		c.compute(columns, change == 0)
	}
	c.picked = c.picked[:0]
	for _, i := range columns {
		c.picked = append(c.picked, c.places[i]-1)
	}
	gram := linalg.Square(buffer, len(columns))
	for a, place := range c.picked {
		linalg.Gather(gram.Row(a)[a:], c.kept.Row(place), c.picked[a:])
	}
	if c.stale && c.Outputs == 1 { // Between outputs, scaling would spoil what cancels under softmax.
		c.rescale(gram)
	}
	return gram
}

// relativeChange returns how far the factors are from the kept ones, relative to their size.
func (c *GramCache) relativeChange() float64 {
	if len(c.places) == 0 {
		return math.Inf(1)
	}
	linalg.Resize(len(c.Numbers()), &c.change)
	kernel.Sub(c.change, c.Numbers(), c.keptFactors)
	return math.Sqrt(c.team.Total(kernel.Dot(c.change, c.change)) / c.team.Total(kernel.Dot(c.Numbers(), c.Numbers())))
}

// rescale gives a stale matrix the present diagonal. A rare column's few rows may have
// changed a lot, though the rows as a whole have not.
func (c *GramCache) rescale(gram kernel.Matrix) {
	linalg.Resize(gram.Rows, &c.scales)
	for a, diagonal := range c.step.Diagonal {
		if c.scales[a] = math.Sqrt(diagonal / gram.Row(a)[a]); !linalg.Finite(c.scales[a]) {
			c.scales[a] = 0
		}
	}
	for a, scale := range c.scales {
		row := gram.Row(a)[a:]
		kernel.Mul(row, row, c.scales[a:])
		kernel.Affine(row, scale, row, 0)
		row[0] = c.step.Diagonal[a]
	}
}

// IsRough reports whether the last matrix was so stale that a step on it is worth refining.
func (c *GramCache) IsRough() bool {
	const slight = 0.04
	return c.stale && c.drift > slight
}

// ForgetIfStale reports whether the last matrix was stale, and if so makes the next one fresh.
func (c *GramCache) ForgetIfStale() bool {
	if c.stale {
		c.places = c.places[:0]
	}
	return c.stale
}

// compute keeps the Gram matrix of some columns. On a path it adds some that are likely to
// enter next, and more of them if the curvature is constant.
func (c *GramCache) compute(columns []int, constant bool) {
	// So many columns, and one for every so many that were asked for. They last longer if constant.
	const fewAhead, fewStride, manyAhead, manyStride = 4, 4, 16, 2
	parameters := len(c.step.Gradient)
	c.places = slices.Grow(c.places[:0], parameters)[:parameters]
	clear(c.places)
	for k, i := range columns {
		c.places[i] = k + 1
	}
	spare := fewAhead + len(columns)/fewStride
	if constant {
		spare = manyAhead + len(columns)/manyStride
	}
	var others []int
	if spare = min(spare, linalg.LargestFactorised-len(columns)); c.onPath && spare > 0 {
		for i, place := range c.places {
			if place == 0 {
				others = append(others, i)
			}
		}
		others = c.steepest(others, spare)
	}
	for k, i := range others {
		c.places[i] = len(columns) + k + 1
	}
	c.kept = c.GaussNewton.Gram(&c.buffer, slices.Concat(columns, others))
	kernel.MirrorUpper(c.kept)
	c.keptFactors, c.stale = append(c.keptFactors[:0], c.Numbers()...), false
}

// steepest returns at most so many of some parameters: those with the largest gradients.
func (c *GramCache) steepest(parameters []int, count int) []int {
	slope := func(i int) float64 { return math.Abs(c.step.Gradient[i]) }
	// In a wide problem, few come near the largest, and sorting the rest would cost more than the step.
	const wide = 8
	largest := 0.0
	for _, i := range parameters {
		largest = max(largest, slope(i))
	}
	if len(parameters) > wide*count {
		parameters = slices.DeleteFunc(parameters, func(i int) bool { return !(slope(i) > largest/2) })
	}
	slices.SortFunc(parameters, func(a, b int) int { return cmp.Or(cmp.Compare(slope(b), slope(a)), a-b) })
	return parameters[:min(count, len(parameters))]
}
