package adamw

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/parallel"
)

// shards is the most parts that a batch is split into. Their number follows from the
// problem alone, so that the result does not depend on the threads.
const shards = 2

// passes is how often a step goes over the support: forward, backward, and for the gradient.
const passes = 3

// queue deals out blocks in a random order, and shuffles when they run out.
type queue struct {
	blocks []int
	random *rand.Rand
	left   int
}

func (q *queue) take(count int) []int {
	if count = min(count, len(q.blocks)); q.left < count {
		q.random.Shuffle(len(q.blocks), func(i, j int) { q.blocks[i], q.blocks[j] = q.blocks[j], q.blocks[i] })
		q.left = len(q.blocks)
	}
	q.left -= count
	return q.blocks[q.left:][:count]
}

// stepper takes AdamW's steps on one support.
type stepper struct {
	backend backend
	part    *part
	rows    float64 // in a batch, over which its gradients are sums

	order   []int // the support, as the backend has it
	descent kernel.Descent
	shards  [][]float32
}

// pack takes up a net's support, under the 1-norm that has these levels.
func (s *stepper) pack(n *net, levels []float32) {
	s.part.witness(n.x)
	s.order = s.backend.arrange(n.alive)
	size, d := (len(s.order)+kernel.DescentLanes-1)/kernel.DescentLanes*kernel.DescentLanes, &s.descent
	for _, v := range []*[]float32{&d.X, &d.Gradient, &d.Levels, &d.Mean, &d.Square, &d.Total} {
		*v = zeroed(*v, size)
	}
	for k, i := range s.order {
		d.X[k], d.Mean[k], d.Square[k], d.Levels[k] = n.x[i], n.mean[i], n.square[i], levels[i]*float32(s.rows)
	}
	s.shards = append(s.shards[:0], d.Gradient)
	// Below this many multiply-adds for each block of rows, waking a thread takes longer.
	const worthSharing = 30_000
	if s.part.batch > 1 && s.backend.cost()*s.part.batch >= worthSharing {
		s.shards = append(s.shards, make([]float32, size))
	}
}

// effectiveSize is the support's size for the learning rate. A filter's weight works at many places, at which
// its step adds up in part, so this is the geometric mean of the parameters and the multiply-adds.
func (s *stepper) effectiveSize() int {
	return int(math.Sqrt(float64(len(s.order)) * float64(max(s.backend.cost(), len(s.order)))))
}

// unpack gives the net what the steps have reached.
func (s *stepper) unpack(n *net) {
	d := &s.descent
	clear(n.alive)
	clear(n.x)
	for k, i := range s.order {
		n.x[i], n.mean[i], n.square[i], n.alive[i] = d.X[k], d.Mean[k], d.Square[k], true
	}
}

// meanGradient returns that of the loss over the steps since pack, for a net of so many parameters.
func (s *stepper) meanGradient(size, steps int) []float32 {
	gradient := make([]float32, size)
	for k, i := range s.order {
		gradient[i] = s.descent.Total[k] / float32(s.rows*float64(steps))
	}
	return gradient
}

func (s *stepper) step(batch []int, rates kernel.Rates) (err error) {
	s.backend.moveTo(s.descent.X)
	if len(s.shards) == 1 {
		err = s.backend.addGradient(0, s.descent.Gradient, batch)
	} else {
		err = s.addGradientInShards(batch)
	}
	s.part.poolGradient(s.descent.Gradient)
	s.descent.Step(rates)
	return err
}

func (s *stepper) addGradientInShards(batch []int) error {
	var failures [shards]error
	parallel.For(shards, func(_, k int) {
		failures[k] = s.backend.addGradient(k, s.shards[k], batch[len(batch)*k/shards:len(batch)*(k+1)/shards])
	})
	for _, shard := range s.shards[1:] {
		total := s.descent.Gradient[:len(shard)]
		for k, slope := range shard {
			total[k] += slope
		}
		clear(shard)
	}
	return cmp.Or(failures[:]...)
}
