// Package importer makes a graph with parameters of a net that has been trained: one in an ONNX
// file, or one of our own saved models.
//
// ONNX is lowered node by node to an IR of the whole batch, in which every stored tensor is a constant
// and the arithmetic of shapes is folded away. One pass then keeps the function of a single row, and
// another lifts the constants of the layers to parameters.
package importer

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/format/onnx/parse"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// lowering is the state of one import.
type lowering struct {
	operatorSet int
	rows        int                  // in the batch
	names       map[*ir.Value]string // of the stored tensor that a constant stems from
	heads       map[*ir.Value]head
	room        float64 // for numbers that are yet to be made
	steps       int
	current     *parse.Node
}

// refusal is raised by a panic, which ends an import from any depth of the arithmetic on tensors.
type refusal string

func require(condition bool, format string, args ...any) {
	if !condition {
		panic(refusal(fmt.Sprintf(format, args...)))
	}
}

// recoverTo names the node at fault. The file is untrusted, so an index that it has put out of range is an error too.
func (l *lowering) recoverTo(err *error) {
	switch cause := recover().(type) {
	case nil:
		return
	case refusal:
		*err = fmt.Errorf("%s", string(cause))
	case runtime.Error:
		*err = fmt.Errorf("its inputs or attributes do not suit each other: %w", cause)
	default:
		panic(cause)
	}
	if n := l.current; n != nil {
		*err = fmt.Errorf("the %s that gives %.80q: %w", n.Op, strings.Join(n.Outputs, ", "), *err)
	}
}

// spend counts numbers before they take memory or time, and returns their count.
func (l *lowering) spend(shape ...int) int {
	count := 1.0
	for _, length := range shape {
		count *= float64(length)
		require(length >= 0 && length <= ir.MaxValues && count <= ir.MaxValues, "a tensor has the shape %v, and the limit is %d numbers", shape, ir.MaxValues)
	}
	const mostAxes = 16
	require(len(shape) <= mostAxes, "a tensor has %d axes, and the limit is %d", len(shape), mostAxes)
	l.room -= count
	require(l.room >= 0, "the graph computes too many numbers: a free batch axis, or a smaller input, takes fewer")
	return int(count)
}

// step counts a node or a turn of a loop.
func (l *lowering) step() {
	l.steps++
	require(l.steps <= limit.Nodes, "the graph has more than %d nodes once its loops are unrolled", limit.Nodes)
}

// scope has the tensors that a graph can see, by name.
type scope struct {
	tensors map[string]*tensor
	outer   *scope
}

func (s *scope) find(name string) *tensor {
	for ; s != nil; s = s.outer {
		if t := s.tensors[name]; t != nil {
			return t
		}
	}
	panic(refusal(fmt.Sprintf("nothing before it gives %.80q", name)))
}

// run lowers a graph, and returns its outputs.
func (l *lowering) run(body *parse.Body, inputs map[string]*tensor, outer *scope) (outputs []*tensor) {
	s, caller := &scope{inputs, outer}, l.current
	for _, stored := range body.Constants {
		l.step()
		s.tensors[stored.Name] = l.stored(stored)
		l.names[s.tensors[stored.Name].Value] = stored.Name
	}
	for i := range body.Nodes {
		l.current = &body.Nodes[i]
		l.lower(&node{lowering: l, Node: l.current, scope: s, unread: maps.Clone(l.current.Settings)})
	}
	l.current = caller
	for _, port := range body.Outputs {
		outputs = append(outputs, s.find(port.Name))
	}
	return outputs
}

func (l *lowering) lower(n *node) {
	l.step()
	results := operators[qualified(n.Node)](n)
	for _, name := range slices.Sorted(maps.Keys(n.unread)) {
		require(slices.Contains(withoutEffect, name), "its attribute %.40q is not supported", name)
	}
	for i, name := range n.Outputs {
		if name == "" {
			continue
		}
		require(i < len(results), "its output %d is not supported", i+1)
		if t := results[i]; !t.PerRow && l.names[t.Value] == "" {
			l.names[t.Value] = n.sourceName()
		}
		n.scope.tensors[name] = results[i]
	}
}

// withoutEffect lists the attributes that matter only to training, or to the precision of a step.
var withoutEffect = []string{"momentum", "ratio", "seed", "stash_type", "softmax_precision", "saturate", "round_mode", "storage_order"}

func qualified(n *parse.Node) string {
	if n.Domain == "" || n.Domain == "ai.onnx" {
		return n.Op
	}
	return n.Domain + "." + n.Op
}

// operator lowers one node.
type operator func(n *node) []*tensor

func single(lower func(n *node) *tensor) operator {
	return func(n *node) []*tensor { return []*tensor{lower(n)} }
}

var operators = map[string]operator{}

// The table cannot be a literal, since a loop's operator reads it.
func init() {
	for _, table := range []map[string]func(*node) *tensor{elementwiseOps, arrangingOps, reducingOps, layerOps, headOps} {
		for name, lower := range table {
			operators[name] = single(lower)
		}
	}
	maps.Copy(operators, map[string]operator{
		"Split": split, "Dropout": dropout, "LayerNormalization": layerNorm, "Attention": attention,
		"RNN": simpleRNN, "GRU": gru, "LSTM": lstm, "If": branch, "Loop": loop,
	})
}

// Operators lists the ops that are supported.
func Operators() []string { return slices.Sorted(maps.Keys(operators)) }

// unsupported adds the ops of a graph that are not supported to a set.
func unsupported(body *parse.Body, found map[string]bool) map[string]bool {
	for i, n := range body.Nodes {
		if name := qualified(&body.Nodes[i]); operators[name] == nil {
			found[name] = true
		}
		for _, setting := range n.Settings {
			if setting.Body != nil {
				unsupported(setting.Body, found)
			}
		}
	}
	return found
}
