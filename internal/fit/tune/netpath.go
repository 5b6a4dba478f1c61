package tune

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/ranks"
)

// netPath is the values of λ of a net. A net has no λmax, since zero weights are stationary at
// every λ and never come back, so its path starts low and rises.
type netPath struct {
	first  float64
	given  []float64 // the user's, falling, or nil
	layout problem.Layout
	seed   uint64
}

// newNetPath starts at √L/n. A weight has to be about √L to explain a loss L, and at this λ it
// then costs what one row does.
func newNetPath(p *problem.Problem, seed uint64) *netPath {
	n := &netPath{given: p.Lambdas, layout: p.Layout, seed: seed}
	if n.given != nil {
		n.first = n.given[len(n.given)-1]
	} else {
		loss, perRow := noiseOf(p)
		n.first = math.Sqrt(loss) * perRow
	}
	return n
}

// lambdas returns the path in the order of solving.
func (n *netPath) lambdas() []float64 {
	const mostDoublings = 30 // nine powers of ten
	lambdas := slices.Clone(n.given)
	if slices.Reverse(lambdas); lambdas == nil {
		for lambda := n.first; len(lambdas) < mostDoublings; lambda *= 2 {
			lambdas = append(lambdas, lambda)
		}
	}
	return lambdas
}

// warmUp takes a net from its random start to where its weights say what matters, and restarts
// the continuation there. It lowers the first λ if that leaves no weight.
func (n *netPath) warmUp(ctx context.Context, c *continuation) error {
	const (
		steps             = 15
		mostTries, factor = 4, 10 // if a thousandth of the first λ leaves no weight either, there is nothing to learn
	)
	for try := 1; ; try++ {
		x, err := n.stepOnSample(ctx, c, steps, 0)
		if err != nil {
			return err
		}
		if n.layout.Size(x).Weights > 0 || n.given != nil || try == mostTries {
			c.restart(c.rows.Penalty, x)
			return nil
		}
		n.first /= factor
	}
}

// stepOnSample takes a few steps at the first λ from the continuation's start, and returns where they
// lead. A net's early steps need not be accurate, so on many rows they use a sample, and a λ that suits
// so few. Each round draws another sample.
func (n *netPath) stepOnSample(ctx context.Context, c *continuation, steps, round int) ([]float64, error) {
	const (
		enoughRows = 3000               // unless they would give fewer equations than there are weights
		stream     = 0x7265686561727365 // keeps these numbers apart from others with the same seed
	)
	part, settings, lambda, team := c.rows, c.settings, n.first, ranks.Of(c.rows.Ranks)
	count, outputs, _ := part.Model.Dims()
	rows := rand.New(rand.NewPCG(n.seed, stream+uint64(round))).Perm(count)
	if part.RowWeights != nil {
		rows = slices.DeleteFunc(rows, func(row int) bool { return part.RowWeights[row] == 0 })
	}
	if size, all := max(enoughRows, n.layout.Size(part.Start).Weights/outputs), team.Count(len(rows)); size < all {
		var err error
		if part, err = problem.OnRows(part, slices.Sorted(slices.Values(rows[:team.Portion(size, len(rows))]))); err != nil {
			return nil, err
		}
		lambda *= float64(all) / float64(size)
	}
	settings.MaxIterations = min(steps, cmp.Or(settings.MaxIterations, steps))
	s, err := c.solver.Path(part)(ctx, lambda, settings)
	if err != nil {
		return nil, err
	}
	return s.Result.X, nil
}
