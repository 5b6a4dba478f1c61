package prune

import (
	"cmp"
	"math"
	"slices"
)

// Limit is how far one cut goes.
type Limit struct {
	// Weights is the most that may stay, or 0 for any number.
	Weights int
	// Done is the share of the way to the quotas that lies behind after the cut.
	Done float64
}

// Cut prunes a net to a limit, and returns how many weights are left. If the net connects an input to
// an output, it still does so afterwards.
func (p *Pruner) Cut(net Net, h *Curvature, limit Limit) (left int) {
	s := surgery{Pruner: p, Net: net, h: h, spared: make([]bool, p.weights)}
	s.enforce(p.inputs, limit.Done) // before a path is spared, which would decide on its input
	s.spareOnePath()
	for _, layer := range p.units {
		s.enforce(layer, limit.Done)
	}
	if left = p.weights; limit.Weights > 0 {
		left = s.thin(limit.Weights)
	}
	if p.box != nil {
		for _, i := range p.nonzeros(net.X) {
			net.X[i] = max(p.box.Lower[i], min(p.box.Upper[i], net.X[i]))
		}
	}
	return left
}

// surgery is one cut.
type surgery struct {
	*Pruner
	Net
	h           *Curvature
	weightsLeft []int   // the nonzero ones, as of the last sweep
	spared      []bool  // by weight
	into, outOf [][]int // the weights of each node, where the curvature couples a perceptron's
}

// spareOnePath keeps a way through the net: of those that take the least of the budget, the most salient.
func (s *surgery) spareOnePath() {
	const scale = 1e-4 // keeps the logarithm of any cost below the price of one weight
	s.weightsLeft = s.nonzeros(s.X)
	for _, i := range s.wiring.shortestPath(s.weightsLeft, func(i int) float64 {
		saliency := max(math.SmallestNonzeroFloat64, min(s.X[i]*s.X[i]/s.h.inverse[i], math.MaxFloat64))
		return float64(s.price(i)) + 1 - scale*math.Log(saliency)
	}) {
		s.spared[i] = true
	}
}

func (s *surgery) mustStay(weights []int) bool {
	return slices.ContainsFunc(weights, func(i int) bool { return s.spared[i] || s.blockOf[i] == fixed })
}

func (s *surgery) isZero(weights []int) bool {
	return !slices.ContainsFunc(weights, func(i int) bool { return s.X[i] != 0 })
}

// candidate is a set of weights that may go, with its cost.
type candidate struct {
	set  int
	cost float64
}

// removeCheapest is one pass of the surgeon: it takes sets away for as long as more says so, but no more
// than the cheapest count. One that has become dearer than all of those stays, as a twin does once the
// other has gone.
func removeCheapest(candidates []candidate, count int, cost func(set int) float64, remove func(set int), more func() bool) {
	costs := make([]float64, len(candidates))
	for k := range candidates {
		candidates[k].cost = cost(candidates[k].set)
		costs[k] = candidates[k].cost
	}
	threshold := kthLargest(costs, max(len(costs)-count, 0))
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return c.cost > threshold })
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Or(cmp.Compare(a.cost, b.cost), a.set-b.set) })
	for _, c := range candidates {
		if more() && !(cost(c.set) > threshold) {
			remove(c.set)
		}
	}
}

// passSize is how many sets one pass may take. Passes shrink toward the end, where a choice matters most.
func passSize(excess, left int) int {
	const part, negligible = 3, 50
	return max((excess+part-1)/part, min(excess, left/negligible))
}

// enforce bans the sets that a quota has no room for, once a share of the way to it is done.
func (s *surgery) enforce(quota Quota, done float64) {
	sets, most := quota.Sets, allowance(done, len(quota.Sets), quota.Most, quotaExponent)
	for {
		var candidates []candidate
		left := 0
		for k, set := range sets {
			if slices.ContainsFunc(set, func(i int) bool { return !s.Banned[i] }) {
				if left++; !s.mustStay(set) {
					candidates = append(candidates, candidate{set: k})
				}
			}
		}
		if left <= most || candidates == nil {
			return
		}
		removeCheapest(candidates, passSize(left-most, left), func(k int) float64 { return s.costOfSet(sets[k]) }, func(k int) {
			for _, i := range sets[k] {
				s.h.hold(s.X, i, 0)
				s.Alive[i], s.Banned[i] = false, true
			}
			left--
		}, func() bool { return left > most })
	}
}

// costOfSet is that of an input or a unit. A unit is gone once nothing reads it, so under Kronecker factors,
// which see how the next layer can make up for it, the weights into it count for little.
func (s *surgery) costOfSet(set []int) float64 {
	whole, unit := s.h.cost(s.X, set, nil), s.wiring.to[set[0]]
	if !s.h.isKronecker {
		return whole
	}
	outgoing := slices.DeleteFunc(slices.Clone(set), func(i int) bool { return s.wiring.from[i] != unit })
	const little = 0.1
	return little*whole + (1-little)*s.h.cost(s.X, outgoing, nil)
}

// thin drops blocks until so many weights are left, and returns their number. A block counts whole, since
// its zeros may fill in.
func (s *surgery) thin(most int) (left int) {
	if s.wiring.units != nil && s.h.places != nil {
		s.into, s.outOf = make([][]int, s.wiring.nodes), make([][]int, s.wiring.nodes)
		for _, i := range s.weightsLeft {
			from, to := s.wiring.from[i], s.wiring.to[i]
			s.into[to], s.outOf[from] = append(s.into[to], i), append(s.outOf[from], i)
		}
	}
	var candidates []candidate
	stays := s.weights
	for b, block := range s.blocks {
		if s.mustStay(block) {
			continue
		}
		if stays -= len(block); !s.isZero(block) {
			candidates = append(candidates, candidate{set: b})
		}
	}
	for {
		s.sweep()
		candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return s.isZero(s.blocks[c.set]) })
		left = stays
		for _, c := range candidates {
			left += len(s.blocks[c.set])
		}
		if left <= most || len(candidates) == 0 {
			break
		}
		excess := max(1, (left-most)*len(candidates)/left) // in blocks of the mean size
		removeCheapest(slices.Clone(candidates), passSize(excess, len(candidates)), func(b int) float64 {
			return s.h.cost(s.X, s.blocks[b], s.dependents(s.blocks[b])) / float64(len(s.blocks[b]))
		}, func(b int) {
			for _, i := range s.dependents(s.blocks[b]) {
				s.h.hold(s.X, i, s.X[i])
			}
			for _, i := range s.blocks[b] {
				s.h.hold(s.X, i, 0)
			}
			left -= len(s.blocks[b])
		}, func() bool { return left > most })
	}
	for _, block := range s.blocks {
		alive := !s.isZero(block)
		for _, i := range block {
			s.Alive[i] = alive && !s.Banned[i]
		}
	}
	return left
}

// dependents returns the other parameters of a unit whose last way in or out is a block. They must not
// make up for it, as the quadratic model would have them do, for they will have no effect.
func (s *surgery) dependents(block []int) (found []int) {
	if s.into == nil {
		return nil
	}
	isLast := func(weights []int) bool {
		return !slices.ContainsFunc(weights, func(i int) bool { return s.X[i] != 0 && s.blockOf[i] != s.blockOf[block[0]] })
	}
	from, to := s.wiring.from[block[0]], s.wiring.to[block[0]]
	if isLast(s.into[to]) {
		found = append(found, s.outOf[to]...)
	}
	if from != inputs && isLast(s.outOf[from]) {
		if found = append(found, s.into[from]...); s.wiring.units[from].bias != nowhere {
			found = append(found, s.wiring.units[from].bias)
		}
	}
	return slices.DeleteFunc(found, func(i int) bool { return slices.Contains(block, i) })
}

// sweep drops the weights that no longer lie between an input and an output, at no cost.
func (s *surgery) sweep() {
	for found := true; found; {
		s.weightsLeft, found = slices.DeleteFunc(s.weightsLeft, func(i int) bool { return s.X[i] == 0 }), false
		for _, i := range s.wiring.dangling(s.weightsLeft) {
			if s.blockOf[i] != fixed {
				s.wiring.foldIntoBias(s.X, i)
				s.h.hold(s.X, i, s.X[i])
				s.X[i], found = 0, true
			}
		}
	}
}
