package prune

import (
	"cmp"
	"math"
	"slices"

	"github.com/proxscore/proxscore/penalties"
)

// Net is a net in training by AdamW, by parameter. A selector changes its slices in place.
type Net struct {
	X      []float32
	Square []float32 // Adam's second moment
	Alive  []bool
	Banned []bool // by a quota, for good
}

// saliency ranks a weight by x²·√v. The root of the second moment ranks better than the moment itself.
func (n *Net) saliency(i int) float32 {
	const floor = 1e-30 // so that weights without a gradient go by their sizes
	if !n.Alive[i] {
		return 0
	}
	return n.X[i]*n.X[i]*float32(math.Sqrt(float64(n.Square[i])+floor)) + math.SmallestNonzeroFloat32
}

// Selector does gradual pruning with drop and regrow. Each block of the penalty is kept or dropped
// whole, and a weight in none is always kept.
type Selector struct {
	most   int
	quotas []Quota
	groups [][]int
	fixed  []bool

	scores, sorted []float32
}

// NewSelector is for a net of so many weights, of which at most most may stay, or any number if that is 0.
func NewSelector(weights int, blocks []penalties.Block, most int, quotas []Quota) *Selector {
	s := &Selector{most: most, quotas: quotas, fixed: slices.Repeat([]bool{true}, weights), scores: make([]float32, weights)}
	for _, block := range blocks {
		if len(block.Weights) > 1 {
			s.groups = append(s.groups, block.Weights)
		}
		for _, i := range block.Weights {
			s.fixed[i] = false
		}
	}
	return s
}

// Groups returns the blocks of several weights.
func (s *Selector) Groups() [][]int { return s.groups }

// Allowance returns how many weights may be alive once a share of the pruning is done.
func (s *Selector) Allowance(done float64) int {
	if s.most == 0 {
		return len(s.fixed)
	}
	return allowance(done, len(s.fixed), s.most, weightExponent)
}

// Drop prunes a net to its allowance, less a fraction of that, and returns the room that is left.
func (s *Selector) Drop(net Net, done, fraction float64) (room int) {
	for _, quota := range s.quotas {
		s.enforce(net, quota.Sets, allowance(done, len(quota.Sets), quota.Most, quotaExponent))
	}
	if room = s.Allowance(done); s.most == 0 {
		return room
	}
	for i := range s.scores {
		if s.scores[i] = net.saliency(i); s.fixed[i] {
			s.scores[i] = math.MaxFloat32
		}
	}
	threshold := s.threshold(s.scores, room-int(fraction*float64(room)))
	for i, score := range s.scores {
		if net.Alive[i] = score > threshold || s.fixed[i]; net.Alive[i] {
			room--
		} else {
			net.X[i] = 0
		}
	}
	return room
}

// enforce bans all but the most salient sets. Those with a fixed weight come first.
func (s *Selector) enforce(net Net, sets [][]int, most int) {
	scores, order := make([]float64, len(sets)), make([]int, len(sets))
	for k, set := range sets {
		order[k] = k
		for _, i := range set {
			if scores[k] += float64(net.saliency(i)); s.fixed[i] {
				scores[k] = math.Inf(1)
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	for _, k := range order[most:] {
		for _, i := range sets[k] {
			net.X[i], net.Alive[i], net.Banned[i] = 0, false, true
		}
	}
}

// Regrow revives, at 0, at most room weights with the largest positive gains, and returns them.
// It overwrites the gains.
func (s *Selector) Regrow(net Net, gains []float32, room int) (revived []int) {
	threshold := s.threshold(gains, room)
	for i, gain := range gains {
		if gain > threshold && !net.Alive[i] && !net.Banned[i] {
			net.Alive[i], revived = true, append(revived, i)
		}
	}
	return revived
}

// threshold gives each group's weights their mean score, and returns a level, not below 0,
// that at most count scores are above.
func (s *Selector) threshold(scores []float32, count int) float32 {
	for _, group := range s.groups {
		mean := float32(0)
		for _, i := range group {
			mean += scores[i] / float32(len(group))
		}
		for _, i := range group {
			scores[i] = mean
		}
	}
	s.sorted = s.sorted[:0]
	for _, score := range scores {
		if score > 0 {
			s.sorted = append(s.sorted, score)
		}
	}
	if count >= len(s.sorted) {
		return 0
	}
	return kthLargest(s.sorted, max(count, 0))
}
