package penalties

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Fused is λ·(α·Σ|xᵢ| + (1−α)·Σ |w|·|x_From − sign(w)·x_To|), where the second sum is
// over the edges of a graph. It makes neighbours exactly equal, or across an edge of
// negative weight, opposite. On a chain it is the fused lasso, and on any other graph
// the graph-guided one.
type Fused struct {
	Lambda  float64
	L1Ratio float64 // α, from 0, which only fuses, to 1, which is [L1]
	// Edges is the graph. Nil means the chain 0, 1, 2, … of all weights, with w = 1.
	Edges []Edge
	// Factors act on the 1-norm only.
	Factors []float64
}

// Strength implements [Penalty].
func (p Fused) Strength() float64 { return p.Lambda }

// Blocks implements [Penalty]. Each connected part of the graph is one block.
func (p Fused) Blocks(weights int) ([]Block, error) {
	if err := cmp.Or(checkRatio(p.L1Ratio), checkNonNegative("Factors", p.Factors, weights, "weights"), checkEdges(p.Edges, weights)); err != nil {
		return nil, err
	}
	if p.Factors != nil && p.L1Ratio == 0 {
		return nil, errors.New("the fused penalty's Factors act on its 1-norm, and its L1Ratio is 0")
	}
	levels := make([]float64, weights)
	for i := range levels {
		levels[i] = p.L1Ratio * entry(p.Factors, i, 1)
	}
	edges := p.scaledEdges(weights)
	parts, part, place := connectedParts(edges, weights)
	partEdges := make([][]Edge, len(parts))
	for _, e := range edges {
		partEdges[part[e.From]] = append(partEdges[part[e.From]], Edge{place[e.From], place[e.To], e.Weight})
	}
	var blocks []Block
	for j, members := range parts {
		if len(members) == 1 {
			continue
		}
		own := make([]float64, len(members))
		for k, i := range members {
			own[k], levels[i] = levels[i], 0
		}
		blocks = append(blocks, Block{Weights: members, Term: newFusion(own, partEdges[j])})
	}
	singles, err := L1{Factors: levels}.Blocks(weights)
	return append(blocks, singles...), err
}

// scaledEdges returns the edges, with their weights times 1 − α.
func (p Fused) scaledEdges(weights int) []Edge {
	edges := slices.Clone(p.Edges)
	for i := 1; p.Edges == nil && i < weights; i++ {
		edges = append(edges, Edge{i - 1, i, 1})
	}
	for k := range edges {
		edges[k].Weight *= 1 - p.L1Ratio
	}
	return slices.DeleteFunc(edges, func(e Edge) bool { return e.Weight == 0 })
}

func checkEdges(edges []Edge, weights int) error {
	for k, e := range edges {
		switch {
		case min(e.From, e.To) < 0 || max(e.From, e.To) >= weights:
			return fmt.Errorf("edge %d joins weights %d and %d, but the model's weights are 0 to %d", k, e.From, e.To, weights-1)
		case e.From == e.To:
			return fmt.Errorf("edge %d joins weight %d to itself", k, e.From)
		case e.Weight == 0 || math.IsNaN(e.Weight) || math.IsInf(e.Weight, 0):
			return fmt.Errorf("the Weight of edge %d is %v, and must be finite and not 0", k, e.Weight)
		}
	}
	return nil
}

// connectedParts returns the nodes of each part in order, and each node's part and place in it.
func connectedParts(edges []Edge, nodes int) (parts [][]int, part, place []int) {
	leaders := make([]int, nodes)
	newCover(edges, nodes).spread(leaders, make([]float64, nodes), func(int, int, float64) bool { return true })
	part, place = make([]int, nodes), make([]int, nodes)
	for i, leader := range leaders {
		if leader == i {
			part[i], parts = len(parts), append(parts, nil)
		}
		part[i] = part[leader]
		place[i], parts[part[i]] = len(parts[part[i]]), append(parts[part[i]], i)
	}
	return parts, part, place
}
