package penalties

import (
	"cmp"
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/slice"
)

// Group is the group lasso's penalty, λ·Σ ωⱼ‖xⱼ‖. It keeps or drops the weights of
// a group together.
type Group struct {
	Lambda float64
	// Groups lists the indices of each group's weights, in any order. Groups must
	// not overlap. A weight that is in none is a group by itself, with ω = 1.
	Groups [][]int
	// GroupFactors holds ω for each group. Nil means the square root of the number
	// of its weights that are not free.
	GroupFactors []float64
	Factors      []float64
}

// Strength implements [Penalty].
func (p Group) Strength() float64 { return p.Lambda }

// Blocks implements [Penalty].
func (p Group) Blocks(weights int) ([]Block, error) { return p.blocks(weights, 0) }

// SparseGroup is λ·(α·Σ|xᵢ| + (1−α)·Σ ωⱼ‖xⱼ‖). It drops whole groups, and single
// weights within those that it keeps. The other fields are as in [Group].
type SparseGroup struct {
	Lambda       float64
	L1Ratio      float64 // α, from 0, which is [Group], to 1, which is [L1]
	Groups       [][]int
	GroupFactors []float64
	Factors      []float64
}

// Strength implements [Penalty].
func (p SparseGroup) Strength() float64 { return p.Lambda }

// Blocks implements [Penalty].
func (p SparseGroup) Blocks(weights int) ([]Block, error) {
	return Group{Groups: p.Groups, GroupFactors: p.GroupFactors, Factors: p.Factors}.blocks(weights, p.L1Ratio)
}

// L2 is λ·‖x‖₂, not squared. It shrinks all weights, and drops either all or none.
type L2 struct {
	Lambda  float64
	Factors []float64
}

// Strength implements [Penalty].
func (p L2) Strength() float64 { return p.Lambda }

// Blocks implements [Penalty].
func (p L2) Blocks(weights int) ([]Block, error) {
	return Group{Groups: [][]int{slice.Sequence(weights)}, GroupFactors: []float64{1}, Factors: p.Factors}.Blocks(weights)
}

func (p Group) blocks(weights int, l1Ratio float64) ([]Block, error) {
	err := cmp.Or(
		checkRatio(l1Ratio),
		checkNonNegative("Factors", p.Factors, weights, "weights"),
		checkNonNegative("GroupFactors", p.GroupFactors, len(p.Groups), "groups"),
		checkGroups(p.Groups, weights),
	)
	if err != nil {
		return nil, err
	}
	var blocks []Block
	alone := make([]float64, weights) // the factors of the weights that end up in no group's norm
	for i := range alone {
		alone[i] = entry(p.Factors, i, 1)
	}
	for j, group := range p.Groups {
		var members []int
		var factors []float64
		for _, i := range group {
			if alone[i] > 0 {
				members, factors = append(members, i), append(factors, alone[i])
			}
		}
		level := (1 - l1Ratio) * entry(p.GroupFactors, j, math.Sqrt(float64(len(members))))
		if len(members) < 2 || level == 0 {
			for _, i := range members {
				alone[i] *= l1Ratio + level
			}
			continue
		}
		blocks = append(blocks, Block{Weights: members, Term: &groupNorm{factors: factors, l1: l1Ratio, l2: level}})
		for _, i := range members {
			alone[i] = 0
		}
	}
	singles, err := L1{Factors: alone}.Blocks(weights)
	return append(blocks, singles...), err
}

func checkGroups(groups [][]int, weights int) error {
	owner := make([]int, weights) // plus one
	for j, group := range groups {
		for _, i := range group {
			if i < 0 || i >= weights {
				return fmt.Errorf("group %d lists weight %d, but the model's weights are 0 to %d", j, i, weights-1)
			}
			if owner[i] > 0 {
				return fmt.Errorf("weight %d is in group %d and again in group %d: groups must not overlap", i, owner[i]-1, j)
			}
			owner[i] = j + 1
		}
	}
	return nil
}
