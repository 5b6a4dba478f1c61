package importer

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/format/onnx/parse"
)

// node gives an operator its inputs and attributes. An attribute that the operator does not ask for is
// refused, so that a later operator set cannot change an op's meaning in silence.
type node struct {
	*lowering
	*parse.Node
	scope  *scope
	unread map[string]parse.Setting
}

// optional returns an input, or nil.
func (n *node) optional(i int) *tensor {
	if i < 0 || i >= len(n.Inputs) || n.Inputs[i] == "" {
		return nil
	}
	return n.scope.find(n.Inputs[i])
}

func (n *node) input(i int) *tensor {
	t := n.optional(i)
	require(t != nil, "it lacks input %d", i+1)
	return t
}

// all returns the inputs, of which there is at least one.
func (n *node) all() (inputs []*tensor) {
	for i := range max(len(n.Inputs), 1) {
		inputs = append(inputs, n.input(i))
	}
	return inputs
}

// sourceName names a constant that a node computes, after the first stored tensor in it.
func (n *node) sourceName() string {
	for i := range n.Inputs {
		if t := n.optional(i); t != nil && t.kind.IsReal() && t.Size > 1 && n.names[t.Value] != "" {
			return n.names[t.Value]
		}
	}
	return n.Outputs[0]
}

func (n *node) setting(name string) parse.Setting {
	delete(n.unread, name)
	return n.Settings[name]
}

func (n *node) number(name string, otherwise float64) float64 {
	if numbers := n.setting(name).Numbers; len(numbers) > 0 {
		return numbers[0]
	}
	return otherwise
}

func (n *node) whole(name string, otherwise int) int {
	return wholeOf(n.number(name, float64(otherwise)))
}

func (n *node) flag(name string) bool { return n.number(name, 0) != 0 }

func (n *node) text(name, otherwise string) string {
	if texts := n.setting(name).Texts; len(texts) > 0 {
		return texts[0]
	}
	return otherwise
}

// onlyAttribute is the input of a list that never is one.
const onlyAttribute = -1

// list returns what older operator sets give as an attribute, and newer ones as an input. It is nil if neither is there.
func (n *node) list(name string, input int) []int {
	if t := n.optional(input); t != nil {
		return t.wholes()
	}
	if numbers := n.setting(name).Numbers; numbers != nil {
		return wholesOf(numbers)
	}
	return nil
}

// listOr returns an attribute of some length, which is by default all one number.
func (n *node) listOr(name string, length, otherwise int) []int {
	list := n.list(name, onlyAttribute)
	if list == nil {
		return slices.Repeat([]int{otherwise}, length)
	}
	require(len(list) == length, "its %s has %d entries, and not %d", name, len(list), length)
	return list
}

// wholeOf clamps a number, since the end of a slice is often the largest int64.
func wholeOf(number float64) int {
	require(!math.IsNaN(number), "it has NaN for a whole number")
	return int(max(min(number, math.MaxInt32), math.MinInt32))
}

func wholesOf(numbers []float64) []int {
	wholes := make([]int, len(numbers))
	for i, number := range numbers {
		wholes[i] = wholeOf(number)
	}
	return wholes
}
