package gorgonia

import (
	"fmt"
	"reflect"
	"strings"

	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/internal/limit"
)

// Gorgonia does not export its op types, so they are told apart by name, and
// their fields are read by reflection.
const (
	variableOp = "a variable"
	usersOp    = "a user's op"

	batchNormOp = "BatchNormOp"
	binaryOp    = "elemBinOp"
	groupNormOp = "GroupNormOp"
	im2colOp    = "im2colOp"
	maxOp       = "maxOp"
	repeatOp    = "repeatOp"
	scalarOp    = "constantScalar"
	sizeOp      = "sizeOp"
	convertOp   = "dtConvOp"
	sliceOp     = "sliceOp"
	softmaxOp   = "softmaxOp"
	sparsemaxOp = "sparsemaxOp"
	sumOp       = "sumOp"
	tensorOp    = "constantTensor"
	unaryOp     = "elemUnaryOp"
)

var gorgoniaPath = reflect.TypeFor[G.Node]().PkgPath()

// kind returns the type name of n's op.
func kind(n *G.Node) string {
	if n.Op() == nil {
		return variableOp
	}
	t := reflect.TypeOf(n.Op())
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.PkgPath() != gorgoniaPath {
		return usersOp
	}
	return t.Name()
}

func field(object any, name string) reflect.Value {
	return reflect.Indirect(reflect.ValueOf(object)).FieldByName(name)
}

func intField(n *G.Node, name string) int { return int(field(n.Op(), name).Int()) }

func boolField(n *G.Node, name string) bool { return field(n.Op(), name).Bool() }

func intsField(n *G.Node, name string) []int {
	list := field(n.Op(), name)
	numbers := make([]int, list.Len())
	for i := range numbers {
		numbers[i] = int(list.Index(i).Int())
	}
	return numbers
}

// symbol returns the operator of an element-wise node, such as "+" or "tanh", or "" for another node.
func symbol(n *G.Node) string {
	if k := kind(n); k != unaryOp && k != binaryOp {
		return ""
	}
	operator, _, _ := strings.Cut(n.Op().String(), " ")
	return operator
}

// Name returns the name that a node was given, or "". Node.Name makes one up.
func Name(n *G.Node) string { return field(n, "name").String() }

// describe names a node for an error message.
func describe(n *G.Node) string {
	name := Name(n)
	if k := kind(n); k == tensorOp || k == scalarOp {
		name = "constant"
	} else if name == "" && k != variableOp {
		name = n.Op().String()
	}
	return fmt.Sprintf("%q of shape %v", name, []int(n.Shape()))
}

// nodes is the part of a graph that one node needs.
type nodes struct {
	order           []*G.Node // each after its operands
	operands, users map[*G.Node][]*G.Node
}

// checkSize refuses a graph before its translation takes the memory.
func (g *nodes) checkSize(rows int) error {
	const bytesPerValue = 16 // for the value itself, and the index that gathers it
	if len(g.order) > limit.Nodes {
		return fmt.Errorf("the graph has %d nodes, and the limit is %d", len(g.order), limit.Nodes)
	}
	values := 0.0
	for _, n := range g.order {
		if len(g.operands[n]) > 0 {
			size := 1 / float64(rows)
			for _, length := range n.Shape() {
				size *= float64(length)
			}
			values += size
		}
	}
	return limit.CheckMemory(fmt.Sprintf("a graph of %.3g values for each row", values), bytesPerValue*values)
}

// readNodes walks from root down to the leaves and the given nodes. It reads the
// nodes' own lists of operands, because ExprGraph.From can give those of another node
// once Gorgonia has rewritten an expression.
func readNodes(root *G.Node, given map[*G.Node]term) (*nodes, error) {
	byAddress := map[uintptr]*G.Node{}
	if root.Graph() != nil {
		for _, n := range root.Graph().AllNodes() {
			byAddress[reflect.ValueOf(n).Pointer()] = n
		}
	}
	found := &nodes{operands: map[*G.Node][]*G.Node{}, users: map[*G.Node][]*G.Node{}}
	var visit func(n *G.Node) error
	visit = func(n *G.Node) error {
		if _, seen := found.operands[n]; seen {
			return nil
		}
		found.operands[n] = nil
		_, isGiven := given[n]
		for i, children := 0, field(n, "children"); !isGiven && i < children.Len(); i++ {
			operand := byAddress[children.Index(i).Pointer()]
			if operand == nil || operand.ID() >= n.ID() {
				return fmt.Errorf("node %s: Gorgonia has destroyed its operand, as Log(1 + x) does to the node 1 + x: "+
					"write Log1p(x)", describe(n))
			}
			if err := visit(operand); err != nil {
				return err
			}
			found.operands[n] = append(found.operands[n], operand)
			if kind(n) != sizeOp {
				found.users[operand] = append(found.users[operand], n)
			}
		}
		found.order = append(found.order, n)
		return nil
	}
	return found, visit(root)
}
