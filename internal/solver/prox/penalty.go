package prox

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/penalties"
)

// Penalty is the problem's penalty on all parameters. Its [Sum] is the
// convex penalty that stands for it near the current point.
type Penalty struct {
	Sum
	Lambda    float64
	Convex    bool
	Conjugate bool // that of every term is known
	Partial   bool // it lists only some of the parameters; see [Penalty.SelectInto]

	packed, spare []float64
}

// NewPenalty packs a penalty, which may be nil, at the strength lambda. It acts on the
// first so many of the parameters.
func NewPenalty(penalty penalties.Penalty, lambda float64, weights, parameters int) (*Penalty, error) {
	p := &Penalty{Lambda: lambda, Convex: true, Conjugate: true}
	linalg.Resize(parameters, &p.packed, &p.spare)
	var blocks []penalties.Block
	if penalty != nil {
		var err error
		if blocks, err = penalty.Blocks(weights); err != nil { // even at λ = 0, for its errors
			return nil, err
		}
		if lambda == 0 {
			blocks = slices.DeleteFunc(slices.Clone(blocks), func(block penalties.Block) bool {
				_, bounded := block.Term.(penalties.Bounded)
				return !bounded
			})
		}
	}
	p.Blocks, p.Columns = make([]Block, 0, len(blocks)), make([]int, 0, parameters)
	taken := make([]bool, parameters)
	for j, block := range blocks {
		if block.Term == nil || len(block.Weights) == 0 {
			return nil, fmt.Errorf("block %d of the penalty has no term or no weights", j)
		}
		for _, i := range block.Weights {
			if i < 0 || i >= weights || taken[i] {
				return nil, fmt.Errorf("block %d of the penalty lists weight %d, which is in another block or not among the %d weights", j, i, weights)
			}
			taken[i] = true
		}
		p.Add(block.Weights, block.Term, lambda)
		b := &p.Blocks[j]
		if b.Bounded != nil && len(block.Weights) > 1 {
			return nil, fmt.Errorf("block %d of the penalty has bounds, and more than one weight", j)
		}
		if b.findFactor(p.spare); b.Factor > 0 {
			continue
		}
		switch b.within().(type) {
		case nil:
			continue
		case penalties.Norm, penalties.Conjugate:
		default:
			p.Conjugate = false
		}
		p.Convex = p.Convex && b.Reweighted == nil
	}
	for i, penalised := range taken {
		if !penalised {
			p.Columns = append(p.Columns, i)
		}
	}
	return p, nil
}

// ValueAt returns the true penalty, not its tangent.
func (p *Penalty) ValueAt(x []float64) float64 {
	linalg.Gather(p.packed, x, p.Columns)
	total, lost := 0.0, 0.0 // Kahan's sum, since steps near the end differ in the last digits
	for i := range p.Blocks {
		b := &p.Blocks[i]
		if b.Factor > 0 && p.packed[b.Start] == 0 {
			continue
		}
		value := b.trueValue(p.packed)
		next := total + (value - lost)
		total, lost = next, next-total-(value-lost)
	}
	return p.Lambda * total
}

// SpreadLambda makes λ the strength of every block.
func (p *Penalty) SpreadLambda() {
	for i := range p.Blocks {
		p.Blocks[i].Strength = p.Lambda
	}
}

// Reweight reweights the concave blocks, so that they are tangent at x. This is the
// majorisation of iteratively reweighted ℓ1.
func (p *Penalty) Reweight(x []float64) {
	if p.Convex {
		return
	}
	linalg.Gather(p.packed, x, p.Columns)
	for i := range p.Blocks {
		if b := &p.Blocks[i]; b.Reweighted != nil {
			b.Reweighted.Touch(b.Of(p.packed), b.Strength)
		}
	}
}

// Confine moves x into the bounds.
func (p *Penalty) Confine(x []float64) {
	for i := range p.Blocks {
		p.Blocks[i].confine(&x[p.Columns[p.Blocks[i].Start]])
	}
}

// AdmitsRay reports whether the bounds let x move in a direction for ever.
func (p *Penalty) AdmitsRay(direction []float64) bool {
	for i := range p.Blocks {
		if b := &p.Blocks[i]; !b.AdmitsRay(direction[p.Columns[b.Start]]) {
			return false
		}
	}
	return true
}

// HoldsAtZero reports whether a block with neither bounds nor fusion is 0, and stays there
// against a gradient at some strength.
func (p *Penalty) HoldsAtZero(b *Block, x, gradient []float64, strength float64) bool {
	weights, slopes := b.Of(p.packed), b.Of(p.spare)
	linalg.Gather(weights, x, p.Columns[b.Start:b.End])
	linalg.Gather(slopes, gradient, p.Columns[b.Start:b.End])
	return b.Bounded == nil && b.Fusing == nil && !slices.ContainsFunc(weights, linalg.IsNonzero) && b.Term.Distance(weights, slopes, strength) == 0
}

// ProxAt writes argmin step·g(z) + ½‖z − v‖², for vectors of all parameters.
func (p *Penalty) ProxAt(dst, v []float64, step float64) {
	linalg.Gather(p.packed, v, p.Columns)
	p.Prox(p.spare, p.packed, slices.Repeat([]float64{1 / step}, len(v)))
	linalg.Scatter(dst, p.spare, p.Columns)
}

// SelectInto makes part the penalty on the chosen blocks and the free parameters, at the present λ.
func (p *Penalty) SelectInto(part *Penalty, chosen []bool) {
	part.Reset()
	for i, isChosen := range chosen {
		if b := &p.Blocks[i]; isChosen {
			b.Strength = p.Lambda
			part.AddLike(p.Columns[b.Start:b.End], *b)
		}
	}
	part.Columns = append(part.Columns, p.Free()...)
	part.Lambda, part.Convex, part.Conjugate, part.Partial = p.Lambda, p.Convex, p.Conjugate, true
	linalg.Resize(len(part.Columns), &part.packed, &part.spare)
}
