// Package ties keeps fused weights equal through a refit, at no other cost.
package ties

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/penalties"
)

// Penalty is 0 where the weights of each block are equal up to their signs, and +Inf elsewhere.
type Penalty []penalties.Block

// Strength implements [penalties.Penalty]. Any positive one gives the same function.
func (Penalty) Strength() float64 { return 1 }

// Blocks implements [penalties.Penalty].
func (p Penalty) Blocks(int) ([]penalties.Block, error) {
	return append([]penalties.Block(nil), p...), nil
}

// Of returns a block for each cluster of a term's weights at x that has several and can move.
func Of(weights []int, term penalties.Fusing, x []float64) Penalty {
	own, signs, leaders := make([]float64, len(weights)), make([]float64, len(weights)), make([]int, len(weights))
	for k, i := range weights {
		own[k] = x[i]
	}
	term.Clusters(leaders, signs, own)
	members, ties := make([][]int, len(weights)), make([]tie, len(weights))
	for k, leader := range leaders {
		members[leader], ties[leader] = append(members[leader], weights[k]), append(ties[leader], signs[k])
	}
	var blocks Penalty
	for k := range weights {
		if len(members[k]) > 1 && (own[k] != 0 || term.Flat() != nil) {
			blocks = append(blocks, penalties.Block{Weights: members[k], Term: ties[k]})
		}
	}
	return blocks
}

// tie is 0 on the multiples of its signs, the first of which is 1.
type tie []float64

var _ penalties.Fusing = tie(nil)

func (t tie) Value(x []float64) float64 {
	for i, sign := range t {
		if x[i] != sign*x[0] {
			return math.Inf(1)
		}
	}
	return 0
}

func (t tie) Prox(z, v []float64, _ float64) { floats.ScaleTo(z, floats.Dot(t, v)/float64(len(t)), t) }

func (t tie) ProxDerivative(diagonal, rankOne, _ []float64, _ float64) {
	for i := range t {
		diagonal[i], rankOne[i] = 1, 0
	}
}

func (t tie) Distance(_, gradient []float64, _ float64) float64 {
	return math.Abs(floats.Dot(t, gradient)) / math.Sqrt(float64(len(t)))
}

func (tie) DualNorm([]float64) float64 { return 0 }

func (t tie) Clusters(leaders []int, signs, _ []float64) {
	clear(leaders)
	copy(signs, t)
}

func (t tie) Flat() []float64 { return t }
