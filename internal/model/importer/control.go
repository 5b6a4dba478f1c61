package importer

import (
	"math"

	"github.com/proxscore/proxscore/internal/format/onnx"
	"github.com/proxscore/proxscore/internal/format/onnx/parse"
)

// call lowers a graph that is an attribute.
func (n *node) call(body *parse.Body, arguments ...*tensor) []*tensor {
	require(body != nil && len(body.Inputs) == len(arguments), "its graph is missing, or does not take %d inputs", len(arguments))
	inputs := map[string]*tensor{}
	for i, port := range body.Inputs {
		inputs[port.Name] = arguments[i]
	}
	n.spend(len(body.Inputs) + len(body.Outputs))
	return n.run(body, inputs, n.scope)
}

// branch is If, on a condition that follows from the shapes.
func branch(n *node) []*tensor {
	chosen, other := n.setting("then_branch").Body, n.setting("else_branch").Body
	if n.input(0).only() == 0 {
		chosen = other
	}
	return n.call(chosen)
}

// loop unrolls a Loop whose end follows from the shapes, as Keras writes for a recurrent layer.
func loop(n *node) []*tensor {
	body, turns, goesOn := n.setting("body").Body, math.Inf(1), n.scalar(1).as(onnx.Bool)
	if given := n.optional(0); given != nil {
		turns = given.only()
	}
	heedsCondition := n.optional(1) != nil
	if heedsCondition {
		goesOn = n.input(1)
	}
	var carried []*tensor
	for i := 2; i < len(n.Inputs); i++ {
		carried = append(carried, n.input(i))
	}
	require(body != nil && len(body.Outputs) > len(carried), "its graph is missing, or has too few outputs")
	scanned := make([][]*tensor, len(body.Outputs)-1-len(carried))
	for turn := 0.0; turn < turns && (!heedsCondition || goesOn.only() != 0); turn++ {
		n.step()
		results := n.call(body, append([]*tensor{n.scalar(turn).as(onnx.Int64), goesOn}, carried...)...)
		goesOn, carried = results[0], results[1:][:len(carried):len(carried)]
		for k, result := range results[1+len(carried):] {
			scanned[k] = append(scanned[k], result)
		}
	}
	for _, parts := range scanned {
		require(parts != nil, "it makes no turn")
		carried = append(carried, stack(parts))
	}
	return carried
}
