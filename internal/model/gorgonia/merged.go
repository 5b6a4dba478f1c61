package gorgonia

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// checkNotMerged refuses a node that may stand for two different ones.
//
// Gorgonia hands back an old node when a new one has the same hash, and some hashes
// leave out what tells two nodes apart. The second node is lost, so all that can be
// seen is that such a node was asked for twice.
func (g *nodes) checkNotMerged(n *G.Node) error {
	const useItTwice = "if the two are the same, make the node once and use it twice"
	switch k := kind(n); {
	case k == variableOp && timesMade(n, nil) > 1:
		return errors.New("two variables have this name and shape, and Gorgonia has merged them: give each its own name with WithName")
	case k == tensorOp && g.timesUsed(n) > 1 && isAbbreviated(n.Value()):
		return errors.New("it is used more than once, and Gorgonia merges large constants that differ only in the middle: " +
			"use Builder.Frozen, or a variable with WithName and WithValue")
	case k == softmaxOp && boolField(n, "isLog") && slices.ContainsFunc(g.users[n], g.isSelfProduct):
		return errors.New("it is multiplied by itself, as in p ⊙ Log(p), where Gorgonia turns the SoftMax p itself into its logarithm: " +
			"take q = LogSoftMax, and write Exp(q) for p")
	case len(g.operands[n]) == 0 || !g.hasWeakHash(n) || timesMade(n, g.operands[n]) < 2:
		return nil
	case k == softmaxOp:
		return errors.New("it was made twice, and Gorgonia merges SoftMax and LogSoftMax of one input: " +
			"take LogSoftMax, and Exp of that for the SoftMax; " + useItTwice)
	case k == sliceOp:
		return errors.New("it was made twice, and Gorgonia merges slices whose bounds differ by a multiple of 256: " +
			"reshape so that the axis is at most 256 long; " + useItTwice)
	default:
		return errors.New("it was made twice from one input, and Gorgonia merges two such nodes even if their settings differ: " +
			"give the second an input of its own, such as the first's plus 0; " + useItTwice)
	}
}

// hasWeakHash reports whether another op on the same operands would get n's hash.
func (g *nodes) hasWeakHash(n *G.Node) bool {
	switch kind(n) {
	case softmaxOp, sparsemaxOp, batchNormOp, groupNormOp:
		return true
	case sliceOp: // the hash has only the lowest byte of each bound
		bounds := sliceBounds(n)
		return bounds != nil && (bounds.Start() >= 256 || bounds.End()+256 <= g.operands[n][0].Shape()[intField(n, "along")])
	case im2colOp: // the hash lacks the dilation, which a long stride can hide from the shape too
		hidden := func(kernel, stride string) bool {
			return intField(n, kernel) > 1 && intField(n, kernel) <= intField(n, stride)
		}
		return hidden("h", "strideH") || hidden("w", "strideW")
	}
	return false
}

func (g *nodes) isSelfProduct(n *G.Node) bool {
	return symbol(n) == "⊙" && g.operands[n][0] == g.operands[n][1]
}

// timesMade reads how often Gorgonia was asked for a node. Each time, it lists a
// variable among the leaves, and any other node among the users of its operands.
func timesMade(n *G.Node, operands []*G.Node) int {
	list := field(n.Graph(), "leaves")
	if len(operands) > 0 {
		list = field(n.Graph(), "to").MapIndex(reflect.ValueOf(operands[0]))
	}
	count := 0
	for i := 0; list.IsValid() && i < list.Len(); i++ {
		if list.Index(i).Pointer() == reflect.ValueOf(n).Pointer() {
			count++
		}
	}
	return count
}

func (g *nodes) timesUsed(n *G.Node) int {
	if users := g.users[n]; len(users) == 1 {
		return timesMade(users[0], []*G.Node{n})
	}
	return len(g.users[n])
}

// isAbbreviated reports whether the printed form of a constant, which is its hash, leaves numbers out.
func isAbbreviated(value G.Value) bool {
	text := fmt.Sprint(value)
	return strings.Contains(text, "...") || strings.Contains(text, "⋮") || strings.Contains(text, ".\n.\n")
}

// sliceBounds returns nil for a slice that takes the whole axis.
func sliceBounds(n *G.Node) tensor.Slice {
	if field(n.Op(), "Slice").IsNil() {
		return nil
	}
	bounds, _ := n.Op().(tensor.Slice)
	return bounds
}
