package adamw

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
)

// BenchmarkPass times a training pass of a 784-100-10 net over 60,000 rows, dense and at 1%
// density in turn. The sparse support is random, and has every unit and most inputs.
func BenchmarkPass(b *testing.B) {
	model := must(models.MLP(784, []int{100}, 10, models.MLPOptions{Activation: models.ReLU}))
	p := randomProblem(model, losses.Softmax{}, 60000)
	p.RowWeights = nil
	dense, sparse, random := NewRun(p), NewRun(p), rand.New(rand.NewPCG(1, 1))
	link, last := p.Program.Chain()[0], p.Program.Chain()[1]
	clear(sparse.alive[:model.Weights()])
	for k := range link.Out {
		sparse.alive[last.Weight(k, k%10)], sparse.alive[last.Weight(k, (k+1+k/10%9)%10)] = true, true
		for _, j := range random.Perm(link.In)[:6] {
			sparse.alive[link.Weight(j, k)] = true
		}
	}
	pass := func(r *Run) time.Duration {
		start, blocks := time.Now(), queue{blocks: sequence[int](r.scorer.table.blocks()), random: random}
		for step := range r.scorer.table.blocks() / r.schedule.batch {
			check(b, r.stepper.step(blocks.take(r.schedule.batch), r.schedule.rates(0, 0, step)))
		}
		return time.Since(start)
	}
	dense.pack()
	sparse.pack()
	var denseTime, sparseTime time.Duration
	for b.Loop() {
		denseTime, sparseTime = denseTime+pass(dense), sparseTime+pass(sparse)
	}
	b.ReportMetric(denseTime.Seconds()*1e3/float64(b.N), "dense-ms")
	b.ReportMetric(sparseTime.Seconds()*1e3/float64(b.N), "sparse-ms")
	b.ReportMetric(float64(denseTime)/float64(sparseTime), "times-faster")
}
