package prune

import (
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/penalties"
)

// OnSupport returns a penalty that also holds at 0 each block that is all 0 in x. It does not copy x.
func OnSupport(penalty penalties.Penalty, x []float64) penalties.Penalty {
	return onSupport{penalty, x}
}

// Support returns 1 for each parameter that is alive and 0 for the others, as [OnSupport] takes them.
func (n Net) Support() []float64 {
	marks := make([]float64, len(n.Alive))
	for i, alive := range n.Alive {
		if alive {
			marks[i] = 1
		}
	}
	return marks
}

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
		if problem.Nonzeros(p.x, block.Weights) > 0 {
			kept = append(kept, block)
			continue
		}
		for k := range block.Weights {
			kept = append(kept, penalties.Block{Weights: block.Weights[k : k+1], Term: zero[0].Term})
		}
	}
	return kept, nil
}
