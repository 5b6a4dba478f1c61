// Package gorgonia translates a Gorgonia graph on a batch of rows into the function of
// one row, in the primitives of package ir.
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

// Function is a graph's output for one row.
type Function struct {
	Input, Output *ir.Value
	Parameters    []*ir.Value
	// Batch is the number of rows in the graph, which a user's own op takes at once.
	Batch int
}

// Graph translates all that output needs. Variables other than the input and the
// parameters become constants.
func Graph(input *G.Node, rowAxis int, output *G.Node, parameters G.Nodes) (*Function, error) {
	source := term{shape: input.Shape()}
	rows := 1
	if rowAxis != NoRowAxis && source.shape[rowAxis] > 1 {
		rows, source.stride = source.shape[rowAxis], product(source.shape[rowAxis+1:])
	}
	source.value = ir.Variable(product(source.shape)/rows, true)
	f := &Function{Input: source.value, Batch: rows}
	given := map[*G.Node]term{input: source}
	for _, n := range parameters {
		given[n] = term{value: ir.Variable(product(n.Shape()), false), shape: n.Shape()}
		f.Parameters = append(f.Parameters, given[n].value)
	}
	result, err := translate(output, rows, given)
	if err != nil {
		return nil, err
	}
	if !result.value.PerRow {
		return nil, errors.New("the output does not depend on the input")
	}
	f.Output = result.value
	return f, nil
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
	if dtype := n.Dtype(); len(args) > 0 && !isFloat(dtype) && dtype != G.Bool && kind(n) != sizeOp {
		return fmt.Errorf("it computes in %v: use float64", dtype)
	}
	result, err := ruleFor(n)(l, n, args)
	if err == nil {
		l.terms[n], err = l.reshape(result, n.Shape())
	}
	return err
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
		"dtConvOp":   (*lowering).same,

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
