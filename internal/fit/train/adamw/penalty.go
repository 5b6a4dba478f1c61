package adamw

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/penalties"
)

// penalty is the blocks of one, as they act on a net at its λ.
type penalty []penalties.Block

// eachBlock passes the blocks that are alive, or those that are not, with their weights and room for as many numbers.
func (p penalty) eachBlock(n *net, alive bool, visit func(block penalties.Block, x, room []float64)) {
	var x, room []float64
	for _, block := range p {
		if slices.ContainsFunc(block.Weights, func(i int) bool { return n.alive[i] }) != alive {
			continue
		}
		x, room = x[:0], room[:0]
		for _, i := range block.Weights {
			x, room = append(x, float64(n.x[i])), append(room, 0)
		}
		if term, ok := block.Term.(penalties.Reweighted); ok {
			term.Touch(x, n.Lambda)
		}
		visit(block, x, room)
	}
}

// levels writes the weighted 1-norm that stands for the penalty during a round: each
// weight's level is the size of the penalty's slope, which a short prox step shows.
func (p penalty) levels(dst []float32, n *net) {
	const step, offZero = 1e-7, 1e-3 // the step is too short to reach 0 from there
	clear(dst)
	p.eachBlock(n, true, func(block penalties.Block, x, z []float64) {
		for k, v := range x {
			x[k] = math.Copysign(max(math.Abs(v), offZero), v)
		}
		block.Term.Prox(z, x, step)
		for k, i := range block.Weights {
			dst[i] = float32(n.Lambda * math.Abs(x[k]-z[k]) / step)
		}
	})
}

// dropByProx takes a prox step with a round's mean gradient, and drops what that sets to 0. The step
// is as long as the round, whose learning rates add up to reach. A prox on each batch would drop
// little, through the noise. The net's moments are of sums over so many rows.
func (p penalty) dropByProx(n *net, gradient []float32, reach, rows float64) {
	const largestDropped = 0.1 // the gradient says little about a move any longer
	p.eachBlock(n, true, func(block penalties.Block, x, z []float64) {
		metric := n.Lambda
		for _, i := range block.Weights {
			metric += math.Sqrt(float64(n.square[i])) / rows / float64(len(x))
		}
		length := min(reach/metric, largestDropped/n.Lambda)
		for k, i := range block.Weights {
			x[k] -= length * float64(gradient[i])
		}
		block.Term.Prox(z, x, length*n.Lambda)
		for k, i := range block.Weights {
			if z[k] == 0 {
				n.x[i], n.alive[i] = 0, false
			}
		}
	})
}

// violating returns the gains of the blocks at 0 whose gradient violates the KKT conditions, and 0
// for all others.
func (p penalty) violating(n *net, gains []float64, gradientOf func(i int) float64) []float64 {
	kept := make([]float64, len(gains))
	p.eachBlock(n, false, func(block penalties.Block, zeros, gradient []float64) {
		for k, i := range block.Weights {
			gradient[k] = gradientOf(i)
		}
		if block.Term.Distance(zeros, gradient, n.Lambda) > 0 {
			for _, i := range block.Weights {
				kept[i] = gains[i]
			}
		}
	})
	return kept
}
