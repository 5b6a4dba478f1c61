package auto

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/fit/features"
	"github.com/proxscore/proxscore/internal/fit/terms"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// lowering is a student on its way to a graph.
type lowering struct {
	graph   *ir.Graph
	x       []float64
	factors []features.Factor
	values  *ir.Value // of the factors, each times its span
	spans   []float64
}

// lower returns the student as a model of a prepared row, and its parameters.
func (s student) lower(set *features.Set, width int) (*graph.Model, []float64, error) {
	l := &lowering{graph: &ir.Graph{Input: ir.Variable(width, true)}, factors: s.factors()}
	if l.factors != nil {
		l.values, l.spans = set.Lower(l.graph.Input, l.factors)
	}
	var parts []*ir.Value
	intercepts := slices.Clone(s.Intercepts)
	if len(s.Weights) > 0 {
		parts = append(parts, l.sum(s.Weights, len(intercepts)))
	}
	if s.net != nil {
		kernel.MulAdd(intercepts, s.Multiples, s.net.layers[len(s.net.layers)-1].biases)
		parts = append(parts, l.perceptron(s.net, s.Multiples))
	}
	if parts == nil { // a constant, as a linear model
		parts = append(parts, times(l.graph.Input, l.parameter("terms", false, make([]float64, width*len(intercepts)), width, len(intercepts))))
	}
	// The intercepts come first, so that they join a layer.
	l.graph.Output = ir.Binary(ir.Add, parts[0], l.parameter("intercepts", true, intercepts, len(intercepts)))
	for _, part := range parts[1:] {
		l.graph.Output = ir.Binary(ir.Add, l.graph.Output, part)
	}
	program, err := plan.Compile(plan.Source{Graph: l.graph, Starts: make([][]float64, len(l.graph.Parameters))})
	return (*graph.Model)(program), l.x, err
}

func (l *lowering) parameter(name string, bias bool, values []float64, shape ...int) *ir.Value {
	l.x = append(l.x, values...)
	return l.graph.AddParameter(name, bias, shape...)
}

func times(x, weights *ir.Value) *ir.Value {
	return ir.Product(x, weights, ir.Dims{Batch: 1, M: 1, K: x.Size, N: weights.Size / x.Size})
}

// sum multiplies the terms of each order together.
func (l *lowering) sum(weights []terms.Weight, outputs int) *ir.Value {
	var matrix []float64
	var places [terms.MostFactors][]int
	var factors [terms.MostFactors][terms.MostFactors][]int // by order, and by place in the term
	placeOf := map[terms.Term]int{}
	for _, w := range weights {
		order := len(w.Term.Factors()) - 1
		place, found := placeOf[w.Term]
		if !found {
			place, matrix = len(placeOf), append(matrix, make([]float64, outputs)...)
			placeOf[w.Term], places[order] = place, append(places[order], place)
		}
		for k, f := range w.Term.Factors() {
			at := slices.Index(l.factors, f)
			if w.Value /= l.spans[at]; !found {
				factors[order][k] = append(factors[order][k], at)
			}
		}
		matrix[place*outputs+w.Output] = w.Value
	}
	var products []*ir.Value
	var indices [][]int
	for order, own := range places {
		if own == nil {
			continue
		}
		product := ir.Gather(l.values, factors[order][0])
		for _, next := range factors[order][1 : order+1] {
			product = ir.Binary(ir.Mul, product, ir.Gather(l.values, next))
		}
		products, indices = append(products, product), append(indices, own)
	}
	return times(ir.Scatter(len(placeOf), products, indices), l.parameter("terms", false, matrix, len(placeOf), outputs))
}

// perceptron leaves out the last biases. The net's inputs are the first of the factors.
func (l *lowering) perceptron(n *net, multiples []float64) *ir.Value {
	var matrices []*ir.Value
	for k, layer := range n.layers {
		w := kernel.View(slices.Clone(layer.weights.Data), layer.weights.Rows, layer.weights.Cols)
		for i := 0; k == 0 && i < w.Rows; i++ {
			kernel.Affine(w.Row(i), 1/l.spans[i], w.Row(i), 0)
		}
		if k == len(n.layers)-1 {
			kernel.EachRow(kernel.Mul, w, w, multiples)
		}
		matrices = append(matrices, l.parameter(fmt.Sprint("w", k+1), false, w.Data, w.Rows, w.Cols))
	}
	h := times(ir.Gather(l.values, ir.Range(0, len(n.inputs))), matrices[0])
	for k, w := range matrices[1:] {
		biases := n.layers[k].biases
		h = times(ir.Unary(ir.Tanh, ir.Binary(ir.Add, h, l.parameter(fmt.Sprint("b", k+1), true, biases, len(biases)))), w)
	}
	return h
}
