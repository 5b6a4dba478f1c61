package adamw

import (
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/ranks"
)

// part is one rank's part in a run. Across ranks the schedule stays that of all rows, and
// every rank puts some of its blocks into every batch, weighted by its share of the rows. A
// batch therefore stands for all rows, however they were dealt out.
type part struct {
	team        *ranks.Team
	share       float64 // of the rows' weight, made up for the rows that fill the last block
	batch, held int     // blocks
	scale       float64 // turns a sum over its blocks into its part of one over a whole batch
	wide        []float64
}

func newPart(p Problem, t *table) (part, schedule) {
	const heldOutOfOwn, majority = 4, 0.5 // a rank holds out at most a quarter of its blocks
	s := newSchedule(t.blocks(), p.Predictive)
	if p.Team == nil {
		if p.heldOut() != nil {
			s.heldBlocks = t.held
		}
		return part{share: 1, batch: s.batch, held: s.heldBlocks}, s
	}
	count, _ := p.Inputs.Dims()
	share := floats.Sum(p.Team.Shares(p.RowWeights, count))
	s = newSchedule((p.Team.Rows(p.RowWeights, t.rows)+blockRows-1)/blockRows, p.Predictive)
	portion := func(blocks int) int { return int(math.Round(share * float64(blocks))) }
	own := part{team: p.Team, share: share * float64(len(t.weights)) / float64(t.rows), held: min(max(portion(s.heldBlocks), 1), t.blocks()/heldOutOfOwn)}
	// Rows that are held out must stand for most rows, which shards too small to spare a block would not.
	if p.heldOut() != nil {
		own.held, s.heldBlocks = t.held, p.Team.Count(t.held)
	} else if p.Team.Total(share*float64(min(own.held, 1))) < majority || s.heldBlocks == 0 {
		own.held, s.heldBlocks = 0, 0
	}
	own.batch = max(min(portion(s.batch), t.blocks()-own.held), 1)
	own.scale = own.share * float64(s.batch) / float64(own.batch)
	return own, s
}

// poolGradient makes a gradient that of the whole batch.
func (p *part) poolGradient(gradient []float32) {
	if p.team == nil {
		return
	}
	p.wide = slices.Grow(p.wide[:0], len(gradient))[:len(gradient)]
	for k, slope := range gradient {
		p.wide[k] = p.scale * float64(slope)
	}
	p.team.Add(p.wide)
	for k, slope := range p.wide {
		gradient[k] = float32(slope)
	}
}

// poolMoments does the same for the moments of so many gradients. The ranks draw their rows
// apart, so their variances add up.
func (p *part) poolMoments(m *moments, count float64) {
	if p.team == nil {
		return
	}
	scale, both := p.scale, make([]float64, 2*len(m.sum))
	sums, spreads := both[:len(m.sum)], both[len(m.sum):]
	for i, sum := range m.sum {
		sums[i] = scale * float64(sum)
		spreads[i] = max(0, scale*scale*float64(m.squares[i])-sums[i]*sums[i]/count)
	}
	p.team.Add(both)
	for i, sum := range sums {
		m.sum[i], m.squares[i] = float32(sum), float32(spreads[i]+sum*sum/count)
	}
}

// scoreWeights gives this rank's rows in a score its share of the whole.
func (p *part) scoreWeights(weights []float64) []float64 {
	if p.team != nil {
		return floats.ScaleTo(make([]float64, len(weights)), p.share/float64(len(weights)), weights)
	}
	return weights
}

// witness fails the next exchange if the ranks' nets have drifted apart.
func (p *part) witness(x []float32) {
	for i := 0; p.team != nil && i < len(x); i++ {
		p.team.Witness(float64(x[i]))
	}
}

// joinChecksums joins those of the ranks' rows.
func (p *part) joinChecksums(own uint32) uint32 {
	if p.team == nil {
		return own
	}
	return crc32.ChecksumIEEE(fmt.Append(nil, ranks.Gather(p.team, own)))
}
