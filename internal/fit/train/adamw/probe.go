package adamw

import (
	"cmp"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/parallel"
)

// probeParts is how many batches a probe takes. Their spread gives the gradient's standard error.
const probeParts = 8

// probe is the gradient of all weights, alive or not, on a sample of the rows. It decides which
// of them grow back.
type probe struct {
	shards [shards]moments // the first ends with the totals
	rows   float64
}

// take samples the gradient, and moves the net's running second moments toward its own.
func (p *probe) take(s *stepper, blocks *queue, n *net) error {
	const memory = 0.75 // of the earlier probes, since one has few batches
	var parts [probeParts][]int
	for k := range parts {
		parts[k] = slices.Clone(blocks.take(s.part.batch))
	}
	var failures [shards]error
	parallel.For(shards, func(_, k int) {
		p.shards[k].reset(len(n.x))
		failures[k] = s.backend.addWholeGradients(k, &p.shards[k], parts[probeParts*k/shards:probeParts*(k+1)/shards])
	})
	total, second := &p.shards[0], &p.shards[1]
	p.rows = probeParts * s.rows
	for i := range n.probed {
		total.sum[i] += second.sum[i]
		total.squares[i] += second.squares[i]
	}
	s.part.poolMoments(total, probeParts)
	for i, old := range n.probed {
		if n.probed[i] = total.squares[i] / probeParts; old > 0 && n.probed[i] > 0 {
			n.probed[i] += memory * (old - n.probed[i])
		}
	}
	return cmp.Or(failures[:]...)
}

// gains writes what each weight that was not alive has to gain: gradient²/curvature.
func (p *probe) gains(dst []float64, n *net, wasAlive []bool) {
	sum := p.shards[0].sum
	for i := range dst {
		if dst[i] = 0; !wasAlive[i] && !n.banned[i] && n.probed[i] > 0 {
			dst[i] = float64(sum[i] * sum[i] / n.probed[i])
		}
	}
}

// sureGradient returns a weight's gradient, less what may be noise.
func (p *probe) sureGradient(i int) float64 {
	const standardErrors = 3 // since thousands of weights are tested at once
	sum := float64(p.shards[0].sum[i])
	deviation := math.Sqrt(max(float64(p.shards[0].squares[i])-sum*sum/probeParts, 0) * probeParts / (probeParts - 1))
	return math.Copysign(max(math.Abs(sum)-standardErrors*deviation, 0), sum) / p.rows
}
