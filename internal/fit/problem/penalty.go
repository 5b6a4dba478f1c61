package problem

import (
	"errors"
	"math"
	"slices"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/penalties"
)

// defaultPenalty is the 1-norm, in which the weights from a category's columns to one unit form a
// group. Under a budget of inputs alone, all weights of an input do. Under a budget of weights each
// category has to pay for itself, unless inputs are counted too and the budget has room for the group.
func defaultPenalty(lambda float64, byInput [][][]int, budget Budget) penalties.Penalty {
	var groups [][]int
	for _, byColumn := range byInput {
		if budget.Inputs > 0 && budget.Weights == 0 {
			groups = append(groups, slices.Concat(byColumn...))
		} else if len(byColumn) > 1 && (budget.Weights == 0 || budget.Inputs > 0 && len(byColumn) <= budget.Weights) {
			groups = append(groups, byUnit(byColumn)...)
		}
	}
	if groups == nil {
		return penalties.L1{Lambda: lambda}
	}
	return penalties.Group{Lambda: lambda, Groups: groups}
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
func checkHasStrength(penalty penalties.Penalty, weights int) error {
	blocks, err := penalty.Blocks(weights)
	if err == nil && !slices.ContainsFunc(blocks, feelsLambda) {
		return errors.New("there is no lambda to choose, since the penalty leaves every weight free or only bounds it")
	}
	return err
}

func feelsLambda(block penalties.Block) bool {
	bounded, ok := block.Term.(penalties.Bounded)
	return !ok || bounded.Within() != nil
}

// BoundsOf returns the Box that has the bounds of some blocks, for each weight.
func BoundsOf(blocks []penalties.Block, weights int) penalties.Box {
	box := penalties.Box{Lower: slices.Repeat([]float64{math.Inf(-1)}, weights), Upper: slices.Repeat([]float64{math.Inf(1)}, weights)}
	for _, block := range blocks {
		if term, ok := block.Term.(penalties.Bounded); ok {
			box.Lower[block.Weights[0]], box.Upper[block.Weights[0]] = term.Bounds()
		}
	}
	return box
}

func boundsHaveUnits(box penalties.Box) bool {
	hasUnits := func(bound float64) bool { return bound != 0 && !math.IsInf(bound, 0) }
	return slices.ContainsFunc(box.Lower, hasUnits) || slices.ContainsFunc(box.Upper, hasUnits)
}

// ColumnsOf marks the columns of a linear model that have a weight in some block.
func ColumnsOf(blocks []penalties.Block, model *graph.Model) []bool {
	marked := make([]bool, model.Inputs())
	for _, block := range blocks {
		for _, i := range block.Weights {
			marked[i/model.Outputs()] = true
		}
	}
	return marked
}
