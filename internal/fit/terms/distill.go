package terms

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/features"
	"github.com/proxscore/proxscore/internal/kernel"
)

// Lesson is what [Problem.Distill] is to do.
type Lesson struct {
	// Teacher has the outputs to come near, and Start terms that are likely to help.
	Teacher kernel.Matrix
	Start   Sum
	Family  Family
	// Budget bounds the weights and the knots together, those that are Paid included.
	Budget int
	Paid   Knots
	// Given, unless it is empty, has the outputs of another model. The sum is added to a multiple of each.
	Given kernel.Matrix
}

// Student is a sum within a budget, and the multiples of the given outputs that go with it.
type Student struct {
	Sum
	Multiples []float64
	Outputs   kernel.Matrix
}

// Distill returns the sum within a budget whose outputs are nearest to a teacher's, in the metric of the loss's
// curvature there. Each round adds the terms that a search proposes, solves for all, and prunes by the optimal
// brain surgeon. If the context ends, it makes no further round.
func (p *Problem) Distill(ctx context.Context, lesson Lesson) Student {
	const spare = 40 // leaves a tiny budget some room too
	d := p.newDistiller(lesson)
	for round, size := range []float64{1.5, 1.3, 1.15, 1, 1, 1} {
		if ctx.Err() != nil {
			d.solve(lesson.Budget)
			break
		}
		if round > 0 {
			d.grow()
		}
		d.solve(int(size*float64(lesson.Budget+spare)) - spare)
	}
	kernel.Add(d.intercepts, d.intercepts, d.means)
	student := Student{Sum: Sum{Intercepts: d.intercepts}, Multiples: make([]float64, lesson.Given.Rows), Outputs: d.outputs()}
	kernel.Add(student.Intercepts, student.Intercepts, p.Recenter(student.Outputs))
	for _, c := range d.columns {
		if c.isGiven() {
			student.Multiples[c.Output] = c.Value
			student.Intercepts[c.Output] -= c.Value * kernel.Dot(lesson.Given.Row(c.Output), p.Shares)
		} else {
			student.Weights = append(student.Weights, c.Weight)
		}
	}
	return student
}

type distiller struct {
	Lesson
	problem *Problem
	// The student learns how the teacher differs from its means, at which metric has its slope.
	means      []float64
	metric     *quadratic
	search     search
	columns    []*column
	intercepts []float64
	oneRow     float64
	// least is the loss that a weight must save: a part of what it would gain by chance on the real targets.
	least, ridge float64
	// price is what a unit of the budget was worth in the last round.
	price float64
}

func (c *column) isGiven() bool { return c.Term == Term{} }

func (p *Problem) newDistiller(lesson Lesson) *distiller {
	const (
		flat      = 0.01 // of the typical curvature, which every row gets
		worthless = 0.1
		ridgeRows = 0.5
		knotCost  = 1
	)
	d := &distiller{Lesson: lesson, problem: p, metric: p.expand(lesson.Teacher, flat), oneRow: p.oneRow()}
	q := d.metric
	d.least = worthless * kernel.Dot(q.slope.Data, q.slope.Data) / float64(p.Outputs) / (2 * q.typical)
	d.price = d.least
	d.ridge = ridgeRows * q.typical * d.oneRow
	misses := kernel.NewMatrix(p.Outputs, p.Set.Rows)
	for c := range p.Outputs {
		d.means = append(d.means, kernel.Dot(lesson.Teacher.Row(c), p.Shares))
		kernel.Affine(misses.Row(c), -1, lesson.Teacher.Row(c), d.means[c])
	}
	q.slope, d.intercepts = q.times(misses), make([]float64, p.Outputs)
	d.search = search{
		builder: newBuilder(p.Set), family: lesson.Family, random: rand.New(rand.NewPCG(p.Seed, searchStream)),
		curvature: q.diagonal(), floor: q.typical * d.oneRow, knotCost: knotCost,
	}
	for _, w := range lesson.Start.Weights {
		if FamilyOf(p.Set, w.Term) <= lesson.Family {
			d.add(w)
		}
	}
	slices.SortStableFunc(d.columns, func(a, b *column) int { return cmp.Compare(math.Abs(b.Value)*b.spread, math.Abs(a.Value)*a.spread) })
	d.columns = d.columns[:min(len(d.columns), 100+3*lesson.Budget/2)]
	for c := range lesson.Given.Rows {
		given := lesson.Given.Row(c)
		centered := make([]float64, len(given))
		kernel.Affine(centered, 1, given, -kernel.Dot(given, p.Shares))
		d.columns = append(d.columns, p.newColumn(Weight{Key: Key{Output: c}}, d.search.all, centered, d.oneRow))
	}
	return d
}

func (d *distiller) add(w Weight) {
	rows, values := d.search.view(w.Term)
	d.columns = append(d.columns, d.problem.newColumn(w, rows, values, d.oneRow).detached())
}

func (d *distiller) outputs() kernel.Matrix {
	return predict(d.columns, d.intercepts, d.problem.Set.Rows)
}

func (d *distiller) knots() Knots {
	knots := Knots{}
	maps.Copy(knots, d.Paid)
	for _, c := range d.columns {
		knots.Add(d.problem.Set, c.Term, 1)
	}
	return knots
}

func (d *distiller) grow() {
	const fewest, fewestNear = 70, 100
	d.search.slope, d.search.paid = d.metric.times(d.outputs()), d.knots()
	kernel.Add(d.search.slope.Data, d.search.slope.Data, d.metric.slope.Data)
	found := d.search.propose(d.columns)
	var keys []Key
	for _, proposed := range found[:min(len(found), fewest+len(d.columns)/4)] {
		keys = append(keys, proposed.Key)
	}
	near := d.neighbours()
	d.search.random.Shuffle(len(near), func(i, j int) { near[i], near[j] = near[j], near[i] })
	taken := map[Key]bool{}
	for _, c := range d.columns {
		taken[c.Key] = true
	}
	for _, key := range append(keys, near[:min(len(near), fewestNear+len(d.columns)/4)]...) {
		if !taken[key] {
			taken[key] = true
			d.add(Weight{Key: key})
		}
	}
}

// neighbours returns the terms that differ from a column's by one knot, or that lack one of its factors. They are
// too like it for a search to see, and may yet take its place at less cost.
func (d *distiller) neighbours() (keys []Key) {
	for _, c := range d.columns {
		for k, f := range c.Term.Factors() {
			var rest Term
			copy(rest[:], slices.Delete(slices.Clone(c.Term.Factors()), k, k+1))
			if rest != (Term{}) {
				keys = append(keys, Key{rest, c.Output})
			}
			last := int32(len(d.problem.Set.Variables[f.Variable].Knots) - 1)
			for _, ends := range [][2]int32{
				{f.Low - 1, f.High}, {f.Low + 1, f.High}, {f.Low, f.High - 1}, {f.Low, f.High + 1}, {0, f.High}, {f.Low, last}, {0, last},
			} {
				if low, high := ends[0], ends[1]; 0 <= low && low < high && high <= last && d.Family > Linear {
					keys = append(keys, Key{rest.times(features.Factor{Variable: f.Variable, Low: low, High: high, Flipped: f.Flipped}), c.Output})
				}
			}
		}
	}
	return keys
}

// solve fits the columns, and prunes them to a budget. If that fails, it keeps only the intercepts.
func (d *distiller) solve(budget int) {
	const conditioning = 1e-9
	s := newSystem(d.metric, d.search.builder, d.columns)
	if s == nil {
		d.columns, d.intercepts = nil, make([]float64, len(d.means))
		return
	}
	for j, c := range d.columns {
		if s.hessian.Row(j)[j] += conditioning * d.metric.typical * c.spread * c.spread; !c.isGiven() {
			s.hessian.Row(j)[j] += d.ridge
		}
	}
	weights := make([]float64, len(d.columns))
	if kernel.Cholesky(s.hessian) {
		kernel.Affine(weights, -1, s.gradient, 0)
		kernel.SolveCholesky(s.hessian, weights)
		d.prune(weights, invert(s.hessian), budget)
	}
	for j, c := range d.columns {
		c.Value = weights[j]
	}
	d.intercepts, d.columns = s.intercepts(weights), slices.DeleteFunc(d.columns, func(c *column) bool { return c.Value == 0 })
}

// invert returns the upper triangle of (UᵀU)⁻¹.
func invert(factor kernel.Matrix) kernel.Matrix {
	root, inverse := kernel.NewMatrix(factor.Rows, factor.Rows), kernel.NewMatrix(factor.Rows, factor.Rows)
	for j := range root.Rows {
		root.Row(j)[j] = 1
	}
	kernel.SolveTriangular(true, factor, root)
	kernel.Syrk(true, 1, root, 0, inverse)
	return inverse
}

// prune sets to 0, one by one, the weight that saves least loss for its cost, and moves the others to make up for it.
// A weight costs 1, and its share of each knot that it needs.
func (d *distiller) prune(weights []float64, inverse kernel.Matrix, budget int) {
	set, knots, size, count := d.problem.Set, d.knots(), 0, len(weights)
	kernel.MirrorUpper(inverse)
	diagonal, costs, isGone := make([]float64, count), make([]float64, count), make([]bool, count)
	users := map[features.Knot][]int{}
	findCost := func(j int) {
		costs[j] = 1
		d.columns[j].Term.eachKnot(set, func(knot features.Knot) {
			if d.Paid[knot] == 0 {
				costs[j] += 1 / float64(knots[knot])
			}
		})
	}
	for j, c := range d.columns {
		c.Term.eachKnot(set, func(knot features.Knot) { users[knot] = append(users[knot], j) })
		if diagonal[j] = inverse.Row(j)[j]; !c.isGiven() {
			size++
		}
		findCost(j)
	}
	// The inverse is never updated whole. Its row is brought up to date when a weight goes, from the rows that went before.
	gone, along := kernel.NewMatrix(count, count), make([]float64, count)
	dearest := d.least
	for n := range count {
		worst, rate := d.cheapest(weights, diagonal, costs, isGone)
		if worst < 0 || size+len(knots) <= budget && rate > d.least {
			break
		}
		dearest = max(dearest, rate)
		row := gone.Row(n)
		copy(row, inverse.Row(worst))
		for k := range n {
			along[k] = gone.Row(k)[worst]
		}
		kernel.Gemv(true, -1, gone.Slice(0, n, 0, count), along[:n], 1, row)
		if pivot := row[worst]; pivot > 0 {
			kernel.Axpy(-weights[worst]/pivot, row, weights)
			kernel.Affine(row, 1/math.Sqrt(pivot), row, 0)
		} else {
			clear(row)
		}
		for j, entry := range row {
			diagonal[j] -= entry * entry
		}
		isGone[worst], size = true, size-1
		knots.Add(set, d.columns[worst].Term, -1)
		d.columns[worst].Term.eachKnot(set, func(knot features.Knot) {
			for _, j := range users[knot] {
				findCost(j)
			}
		})
	}
	for j := range weights {
		if isGone[j] {
			weights[j] = 0
		}
	}
	d.price = dearest
}

// cheapest returns the weight to drop next, or −1, and the loss that it saves for each unit of its cost. Of those that are
// not worth the price it takes the one furthest from it, so that of two terms that do the same, the dearer goes.
func (d *distiller) cheapest(weights, diagonal, costs []float64, isGone []bool) (worst int, rate float64) {
	worst, least := -1, math.Inf(1)
	for j, w := range weights {
		if isGone[j] || d.columns[j].isGiven() {
			continue
		}
		saved := w * w / (2 * diagonal[j])
		worth := saved / costs[j]
		if worth < d.price {
			worth = saved - d.price*costs[j]
		}
		if !(worth >= least) {
			worst, least, rate = j, worth, saved/costs[j]
		}
	}
	return worst, rate
}
