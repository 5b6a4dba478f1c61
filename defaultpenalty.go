package proxscore

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/penalties"
)

// settlePenalty finds the weights of each input, and gives the problem the default
// penalty if it has none.
func (t *task) settlePenalty() error {
	byColumn, err := (*plan.Program)(t.model).InputWeights()
	if err != nil && t.options.KeepInputs > 0 {
		return fmt.Errorf("this model's inputs cannot be kept one by one: %w", err)
	}
	var groups [][]int
	if err == nil {
		for _, input := range t.data.Inputs() {
			own := byColumn[input.First:][:input.Width]
			if t.weightsByInput = append(t.weightsByInput, slices.Concat(own...)); len(own) > 1 {
				groups = append(groups, byUnit(own)...)
			}
		}
	}
	if t.options.KeepInputs > 0 && t.options.Keep == 0 {
		groups = t.weightsByInput
	}
	switch lambda := t.options.givenLambda(); {
	case t.problem.Penalty != nil:
		return t.checkHasStrength()
	case groups == nil:
		t.problem.Penalty = penalties.L1{Lambda: lambda}
	default:
		t.problem.Penalty = penalties.Group{Lambda: lambda, Groups: groups}
	}
	return nil
}

// byUnit regroups the weights of a category's columns by the unit that they lead into.
// One group of them all would cost a net columns × units weights to read the category at all.
func byUnit(byColumn [][]int) [][]int {
	groups := make([][]int, len(byColumn[0]))
	for _, weights := range byColumn {
		if len(weights) != len(groups) {
			return [][]int{slices.Concat(byColumn...)}
		}
		for unit, weight := range weights {
			groups[unit] = append(groups[unit], weight)
		}
	}
	return groups
}

// checkHasStrength refuses a penalty on which λ has no effect.
func (t *task) checkHasStrength() error {
	blocks, err := t.problem.Penalty.Blocks(t.model.Weights())
	if err == nil && !slices.ContainsFunc(blocks, feelsLambda) {
		return errors.New("there is no lambda to choose, since the penalty leaves every weight free or only bounds it")
	}
	return err
}

func feelsLambda(block penalties.Block) bool {
	bounded, ok := block.Term.(penalties.Bounded)
	return !ok || bounded.Within() != nil
}

// atStrength is a penalty with another λ.
type atStrength struct {
	penalties.Penalty
	lambda float64
}

func (p atStrength) Strength() float64 { return p.lambda }

// onSupport is a penalty that also holds at 0 each block that is all 0 at a point.
type onSupport struct {
	penalties.Penalty
	x []float64
}

func (p onSupport) Blocks(weights int) ([]penalties.Block, error) {
	blocks, err := p.Penalty.Blocks(weights)
	if err != nil {
		return nil, err
	}
	zero, err := penalties.Box{Lower: []float64{0}, Upper: []float64{0}}.Blocks(1)
	if err != nil {
		return nil, err
	}
	kept := make([]penalties.Block, 0, len(blocks))
	for _, block := range blocks {
		if nonzeros(p.x, block.Weights) > 0 {
			kept = append(kept, block)
			continue
		}
		for k := range block.Weights {
			kept = append(kept, penalties.Block{Weights: block.Weights[k : k+1], Term: zero[0].Term})
		}
	}
	return kept, nil
}
