// Package terms fits sums of terms, each a weight times a product of a few factors of package features. There are
// too many to list, so it works on a set of them, and searches for those that the residual asks for.
//
// A [Lasso] finds the most accurate sum, of any size. [Problem.Distill] finds the sum within a budget that is
// nearest to given predictions.
package terms

import (
	"cmp"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/features"
	"github.com/proxscore/proxscore/internal/kernel"
)

// MostFactors bounds the order of an interaction.
const MostFactors = 3

// Term is a product of factors. They are sorted, with any that are missing last. The zero value is the constant 1.
type Term [MostFactors]features.Factor

// Factors returns those that the term has.
func (t Term) Factors() []features.Factor {
	if end := slices.Index(t[:], features.Factor{}); end >= 0 {
		return t[:end]
	}
	return t[:]
}

func (t Term) times(f features.Factor) Term {
	order := len(t.Factors())
	t[order] = f
	slices.SortStableFunc(t[:order+1], func(a, b features.Factor) int {
		return int(cmp.Or(a.Variable-b.Variable, a.Low-b.Low, a.High-b.High))
	})
	return t
}

// Family says which terms a sum may have.
type Family int

// The families, each within the next.
const (
	Linear       Family = iota // levels, and numbers over their whole range
	Additive                   // any one factor
	Interactions               // products
)

// FamilyOf returns the least that has a term.
func FamilyOf(set *features.Set, t Term) Family {
	switch factors := t.Factors(); {
	case len(factors) > 1:
		return Interactions
	case len(factors) == 1 && !set.IsLinear(factors[0]):
		return Additive
	}
	return Linear
}

// Key names a weight: that of a term in one output.
type Key struct {
	Term   Term
	Output int
}

// Weight is a key's value.
type Weight struct {
	Key
	Value float64
}

// Sum is a model, with an intercept for each output.
type Sum struct {
	Weights    []Weight
	Intercepts []float64
}

// Mean returns the sum that adds up so much of each of several.
func Mean(sums []Sum, shares []float64) Sum {
	mean, places := Sum{Intercepts: make([]float64, len(sums[0].Intercepts))}, map[Key]int{}
	for k, sum := range sums {
		kernel.Axpy(shares[k], sum.Intercepts, mean.Intercepts)
		for _, w := range sum.Weights {
			place, found := places[w.Key]
			if !found {
				place, places[w.Key], mean.Weights = len(mean.Weights), len(mean.Weights), append(mean.Weights, Weight{Key: w.Key})
			}
			mean.Weights[place].Value += shares[k] * w.Value
		}
	}
	return mean
}

// column is a weight, and its term's nonzeros in all rows.
type column struct {
	Weight
	rows   []int32
	values []float64
	// spread is the term's standard deviation in the training rows, and a little more. It scales its penalty.
	spread float64
}

// builder makes columns.
type builder struct {
	set         *features.Set
	all, rows   []int32
	ones, space []float64
}

func newBuilder(set *features.Set) *builder {
	b := &builder{set: set, all: make([]int32, set.Rows), rows: make([]int32, set.Rows), ones: slices.Repeat([]float64{1}, set.Rows), space: make([]float64, set.Rows)}
	for row := range b.all {
		b.all[row] = int32(row)
	}
	return b
}

// view returns a term's nonzeros, which last until the next call.
func (b *builder) view(t Term) (rows []int32, values []float64) {
	rows = b.all
	for _, f := range t.Factors() {
		if support := b.set.Support(f); support != nil && len(support) < len(rows) {
			rows = support
		}
	}
	rows, values = b.rows[:copy(b.rows, rows)], b.space[:copy(b.space, b.ones[:len(rows)])]
	for _, f := range t.Factors() {
		rows, values = b.set.Multiply(f, rows, values)
	}
	return rows, values
}

// Predict returns a sum's outputs, a row for each, in all rows of a set.
func (s Sum) Predict(set *features.Set) kernel.Matrix {
	outputs, b := constantOutputs(s.Intercepts, set.Rows), newBuilder(set)
	for _, w := range s.Weights {
		rows, values := b.view(w.Term)
		kernel.SparseAxpy(w.Value, rows, values, outputs.Row(w.Output))
	}
	return outputs
}

func constantOutputs(intercepts []float64, rows int) kernel.Matrix {
	outputs := kernel.NewMatrix(len(intercepts), rows)
	for c, intercept := range intercepts {
		kernel.Affine(outputs.Row(c), 0, outputs.Row(c), intercept)
	}
	return outputs
}

func predict(columns []*column, intercepts []float64, rows int) kernel.Matrix {
	outputs := constantOutputs(intercepts, rows)
	for _, c := range columns {
		kernel.SparseAxpy(c.Value, c.rows, c.values, outputs.Row(c.Output))
	}
	return outputs
}

func sumOf(columns []*column, intercepts []float64) Sum {
	sum := Sum{Intercepts: slices.Clone(intercepts)}
	for _, c := range columns {
		sum.Weights = append(sum.Weights, c.Weight)
	}
	return sum
}

func (t Term) eachKnot(set *features.Set, visit func(features.Knot)) {
	for _, f := range t.Factors() {
		for knot := range set.Knots(f) {
			visit(knot)
		}
	}
}

// Knots counts how often each knot is needed.
type Knots map[features.Knot]int

// Add counts those of a term so many times more.
func (k Knots) Add(set *features.Set, t Term, times int) {
	t.eachKnot(set, func(knot features.Knot) {
		if k[knot] += times; k[knot] == 0 {
			delete(k, knot)
		}
	})
}
