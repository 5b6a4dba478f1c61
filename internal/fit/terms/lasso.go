package terms

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Lasso follows the elastic net's path over all terms of a family, by column generation: each step
// adds terms whose slope exceeds their penalty, and takes a proximal Newton step on the working set.
type Lasso struct {
	// Outputs are the present sum's.
	Outputs kernel.Matrix

	problem    *Problem
	search     search
	columns    []*column
	intercepts []float64
	oneRow     float64
	constant   float64 // the loss of the best one
}

const searchStream = 0x7465726d73 // keeps these numbers apart from others with the same seed

// NewLasso starts at a sum, or if that is empty at the best constant.
func (p *Problem) NewLasso(family Family, start Sum) *Lasso {
	l := &Lasso{problem: p, intercepts: p.Constant().Intercepts, oneRow: p.oneRow()}
	l.search = search{builder: newBuilder(p.Set), family: family, random: rand.New(rand.NewPCG(p.Seed, searchStream)), floor: floorRows * l.oneRow}
	// With a stride of 0, all outputs have the shares as their curvature.
	l.search.curvature = kernel.Matrix{Rows: p.Outputs, Cols: p.Set.Rows, Data: p.Shares}
	l.Outputs = predict(nil, l.intercepts, p.Set.Rows)
	l.constant = p.MeanLoss(l.Outputs)
	if start.Intercepts != nil {
		for _, w := range start.Weights {
			rows, values := l.search.view(w.Term)
			l.columns = append(l.columns, p.newColumn(w, rows, values, l.oneRow).detached())
		}
		copy(l.intercepts, start.Intercepts)
		l.Outputs = predict(l.columns, l.intercepts, p.Set.Rows)
	}
	return l
}

// Sum returns the present model.
func (l *Lasso) Sum() Sum { return sumOf(l.columns, l.intercepts) }

// Top returns the λ below which a term is added.
func (l *Lasso) Top() float64 {
	l.search.slope = l.problem.expand(l.Outputs, 0).slope
	if found := l.search.propose(l.columns); len(found) > 0 {
		return math.Sqrt(found[0].gain)
	}
	return 0
}

// IsFull reports whether a further step would cost too much.
func (l *Lasso) IsFull() bool {
	const mostColumns, mostDense, mostWork = 1800, 700, 1e10
	dense := 0.0
	for _, c := range l.columns {
		if c.isDense(l.problem.Set.Rows) {
			dense++
		}
	}
	return len(l.columns) > mostColumns || dense > mostDense || dense*dense*float64(l.problem.Set.Rows) > mostWork
}

// level is a column's penalty at λ = 1.
func (c *column) level() float64 {
	return c.spread * math.Pow(orderCost, float64(len(c.Term.Factors())-1))
}

// Step moves towards the solution at λ, which is a share of the λ at the top of the path.
func (l *Lasso) Step(top, share float64) {
	const little, ridgeShare = 1e-3, 0.7
	p, lambda := l.problem, top*share
	q := p.expand(l.Outputs, little)
	l.search.slope, l.search.least = q.slope, lambda*lambda/4
	room := 60 + len(l.columns)/2
	tries := 4 * room
	for _, found := range l.search.propose(l.columns) {
		if tries--; room == 0 || tries < 0 {
			break
		}
		rows, values := l.search.view(found.Term)
		if c := p.newColumn(Weight{Key: found.Key}, rows, values, l.oneRow); math.Abs(kernel.SparseDot(rows, values, q.slope.Row(c.Output))) > lambda*c.level() {
			l.columns, room = append(l.columns, c.detached()), room-1
		}
	}
	l.descend(q, lambda, ridgeShare*share)
	l.columns = slices.DeleteFunc(l.columns, func(c *column) bool { return c.Value == 0 })
}

// descend takes one step on the working set. The ridge is relative to each column's own curvature. Each weight is
// also drawn to 0 as if by a few more rows, which count for less as the residual fades.
func (l *Lasso) descend(q *quadratic, lambda, ridge float64) {
	const ridgeRows, settled = 5, 1e-6
	p, count := l.problem, len(l.columns)
	s := newSystem(q, l.search.builder, l.columns)
	if s == nil {
		return
	}
	loss := p.MeanLoss(l.Outputs)
	start, levels, ridges := make([]float64, count), make([]float64, count), make([]float64, count)
	for j, c := range l.columns {
		start[j], levels[j] = c.Value, lambda*c.level()
		ridges[j] = q.typical * (ridge*c.spread*c.spread + ridgeRows*l.oneRow*loss/l.constant)
	}
	penalty := func(weights []float64) (total float64) {
		for j, w := range weights {
			total += levels[j]*math.Abs(w) + ridges[j]*w*w/2
		}
		return total
	}
	change := s.minimize(start, levels, ridges, settled*loss)
	kernel.Sub(change, change, start)
	before, shift, weights := loss+penalty(start), s.intercepts(change), make([]float64, count)
	for length := 1.0; length > 1e-3; length /= 2 {
		intercepts := slices.Clone(l.intercepts)
		kernel.Axpy(length, shift, intercepts)
		for j, c := range l.columns {
			c.Value = start[j] + length*change[j]
			weights[j] = c.Value
		}
		if outputs := predict(l.columns, intercepts, p.Set.Rows); p.MeanLoss(outputs)+penalty(weights) <= before {
			l.Outputs, l.intercepts = outputs, intercepts
			return
		}
	}
	for j, c := range l.columns {
		c.Value = start[j]
	}
}

// minimize returns the weights that make the system plus an elastic net least, by coordinate descent, until a sweep gains little.
func (s *system) minimize(start, levels, ridges []float64, little float64) []float64 {
	const mostSweeps = 100
	weights, gradient := slices.Clone(start), slices.Clone(s.gradient)
	for range mostSweeps {
		gained := 0.0
		for j, old := range weights {
			row := s.hessian.Row(j)
			pull, stiffness := row[j]*old-gradient[j], row[j]+ridges[j]
			if !(stiffness > 0) {
				continue
			}
			if weights[j] = math.Copysign(max(math.Abs(pull)-levels[j], 0), pull) / stiffness; weights[j] != old {
				kernel.Axpy(weights[j]-old, row, gradient)
				gained += stiffness * (weights[j] - old) * (weights[j] - old)
			}
		}
		if !(gained > little) {
			break
		}
	}
	return weights
}
