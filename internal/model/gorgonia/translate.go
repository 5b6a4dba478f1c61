// Package gorgonia translates a Gorgonia graph on a batch of rows into the function of
// one row, in package ir.
//
// It follows where the rows lie in each tensor, so an op that mixes them is refused
// by name. It only reads the graph, and runs none of Gorgonia's own ops, gradients
// or machines: several of each are wrong.
package gorgonia

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Declaring must be held while Gorgonia makes nodes. It shares constants and pools
// between graphs without a lock.
var Declaring sync.Mutex

// NoRowAxis is the row axis of an input that is a single row.
const NoRowAxis = -1

// Model picks a model out of a graph.
type Model struct {
	Input, Output   *G.Node
	RowAxis         int // of the input, or NoRowAxis
	Weights, Biases []Parameter
	Loops           []Loop
}

// Parameter is a learnable node.
type Parameter struct {
	Name string
	Node *G.Node
}

// Parameters returns them in the order of the parameter vector.
func (m Model) Parameters() []Parameter { return slices.Concat(m.Weights, m.Biases) }

// Rows returns the number of rows in the graph, which a user's own op takes at once.
func (m Model) Rows() int {
	if m.RowAxis == NoRowAxis {
		return 1
	}
	return max(m.Input.Shape()[m.RowAxis], 1)
}

// Lower translates all that the output needs. Variables other than the input and the
// parameters become constants.
func (m Model) Lower() (*ir.Graph, error) {
	source, rows := term{shape: m.Input.Shape()}, m.Rows()
	if rows > 1 {
		source.stride = product(source.shape[m.RowAxis+1:])
	}
	source.value = ir.Variable(product(source.shape)/rows, true)
	g, given := &ir.Graph{Input: source.value}, map[*G.Node]term{m.Input: source}
	for i, p := range m.Parameters() {
		given[p.Node] = term{value: g.AddParameter(p.Name, i >= len(m.Weights), p.Node.Shape()...), shape: p.Node.Shape()}
	}
	if m.Loops != nil {
		m.openLoops(g, given)
	}
	result, err := translate(m.Output, rows, given)
	if err != nil {
		return nil, err
	}
	if g.Output = result.value; !g.Output.PerRow {
		return nil, errors.New("the output does not depend on the input")
	}
	if m.Loops != nil {
		err = m.closeLoops(g, given)
	}
	return g, err
}

// lowering is one translation.
type lowering struct {
	*nodes
	rows  int // 1 if the whole graph is the function of one row
	terms map[*G.Node]term
}

// rule translates one kind of op. Its result is then given the node's shape.
type rule func(l *lowering, n *G.Node, args []term) (term, error)

// translate returns the term of root, from the terms that are given.
func translate(root *G.Node, rows int, given map[*G.Node]term) (term, error) {
	graph, err := readNodes(root, given)
	if err == nil {
		err = graph.checkSize(rows)
	}
	if err != nil {
		return term{}, err
	}
	l := &lowering{nodes: graph, rows: rows, terms: given}
	for _, n := range graph.order {
		if err := l.add(n); err != nil {
			return term{}, fmt.Errorf("node %s: %w", describe(n), err)
		}
	}
	return l.terms[root], nil
}

func (l *lowering) add(n *G.Node) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // Gorgonia builds many ops that do not fit their operands
			err = fmt.Errorf("the op does not fit the shapes of its operands, %v (%v)", l.operandShapes(n), cause)
		}
	}()
	if err := l.checkNotMerged(n); err != nil {
		return err
	}
	if _, given := l.terms[n]; given {
		return nil
	}
	var args []term
	for i, operand := range l.operands[n] {
		if l.terms[operand].countsRows && (kind(n) != repeatOp || i == 0) {
			return errors.New("it uses the number of rows, which is no part of one row's function: use a constant")
		}
		args = append(args, l.terms[operand])
	}
	if dtype := n.Dtype(); len(args) > 0 && !isFloat(dtype) && dtype != G.Bool && kind(n) != sizeOp && !l.makesIndices(n) {
		return fmt.Errorf("it computes in %v: use float64", dtype)
	}
	result, err := ruleFor(n)(l, n, args)
	if err == nil {
		l.terms[n], err = l.reshape(result, n.Shape())
	}
	return err
}

func (l *lowering) makesIndices(n *G.Node) bool {
	return kind(n) == convertOp && n.Dtype() == G.Int && l.terms[l.operands[n][0]].value.PerRow
}

func (l *lowering) operandShapes(n *G.Node) (shapes [][]int) {
	for _, operand := range l.operands[n] {
		shapes = append(shapes, operand.Shape())
	}
	return shapes
}

func ruleFor(n *G.Node) rule {
	k := kind(n)
	if slices.Contains([]string{variableOp, "Iop", scalarOp, tensorOp}, k) {
		return (*lowering).constant
	}
	if k == usersOp {
		return (*lowering).usersOp
	}
	if r, known := rules()[k]; known {
		return r
	}
	return refuse("it has no Jacobian here: build the model from the ops in docs/ops.md, or from an Op of your own")
}

// rules has the rule of each of Gorgonia's op types. A variable would be an initialisation cycle.
func rules() map[string]rule {
	return map[string]rule{
		unaryOp:      (*lowering).unary,
		binaryOp:     (*lowering).binary,
		"maxBetween": (*lowering).maxBetween,
		"minBetween": (*lowering).minBetween,
		convertOp:    (*lowering).convert,

		"linAlgBinOp": (*lowering).linearAlgebra,
		"tensordotOp": (*lowering).tensordot,

		"reshapeOp":   (*lowering).same,
		"transposeOp": (*lowering).transposeNode,
		sliceOp:       (*lowering).slice,
		"concatOp":    (*lowering).concat,
		repeatOp:      (*lowering).repeat,
		sizeOp:        (*lowering).sizeOf,
		"byIndicesOp": (*lowering).byIndices,
		"atOp":        (*lowering).at,

		sumOp:       (*lowering).sumNode,
		maxOp:       (*lowering).maxNode,
		softmaxOp:   (*lowering).softmax,
		sparsemaxOp: (*lowering).sparsemax,
		groupNormOp: (*lowering).groupNorm,
		batchNormOp: (*lowering).batchNorm,
		"dropoutOp": (*lowering).dropout,

		im2colOp:              (*lowering).im2col,
		"maxPoolOp":           (*lowering).maxPool,
		"avgPoolOp":           (*lowering).averagePool,
		"globalAveragePoolOp": (*lowering).globalAveragePool,
		"upsampleOp":          (*lowering).upsample,

		"randomOp":   refuse("it is random, so there is no fixed objective to minimise: draw no random numbers in the graph"),
		"diagFlatOp": refuse("Gorgonia gives it a type that no other op takes: to scale by a vector, use BroadcastHadamardProd"),
		"ctcLossOp":  refuse("it is a loss: end the graph at the model's outputs, and give the loss to Fit"),
	}
}

func refuse(reason string) rule {
	return func(*lowering, *G.Node, []term) (term, error) { return term{}, errors.New(reason) }
}

func (*lowering) same(_ *G.Node, args []term) (term, error) { return args[0], nil }

func (*lowering) constant(n *G.Node, _ []term) (term, error) {
	if n.Value() == nil {
		return term{}, errors.New("it is neither the input nor a parameter, and has no value: " +
			"declare it with Builder.Weight or Builder.Bias, list it in Wrap's Nodes, or give it a value to freeze it")
	}
	numbers, err := Numbers(n.Value())
	if err != nil {
		return term{}, err
	}
	return term{value: ir.Constant(numbers), shape: []int{len(numbers)}}, nil
}
