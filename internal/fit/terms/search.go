package terms

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/features"
	"github.com/proxscore/proxscore/internal/kernel"
)

// search proposes terms. It splits a parent term by each variable, as a tree would a leaf, from
// histograms of the slope and the curvature over the variable's cells.
type search struct {
	*builder
	family Family
	random *rand.Rand
	// The gain of a split is its slope² / (its curvature + floor), over 1 + knotCost for each knot that is not yet paid.
	slope, curvature kernel.Matrix
	floor, knotCost  float64
	// least is the gain below which a term is not worth proposing.
	least float64
	paid  Knots

	found []proposal
	sums  []moments
}

type proposal struct {
	Key
	gain float64
}

// moments are sums over cells of the slope g and the curvature h, times powers of the cell's centre u.
type moments struct{ g, gu, h, hu, huu float64 }

// orderCost is how much more a term has to earn for each further factor.
const orderCost = 1.1

// propose returns the most promising terms that are not among the columns, the best first.
func (s *search) propose(columns []*column) []proposal {
	s.found = s.found[:0]
	for c := range s.slope.Rows {
		s.split(Key{Output: c})
	}
	if s.family == Interactions {
		for _, parent := range s.drawParents(columns) {
			s.split(parent)
		}
	}
	slices.SortFunc(s.found, func(a, b proposal) int { return cmp.Compare(b.gain, a.gain) })
	taken := map[Key]bool{}
	for _, c := range columns {
		taken[c.Key] = true
	}
	return slices.DeleteFunc(s.found, func(p proposal) bool {
		isKnown := taken[p.Key]
		taken[p.Key] = true
		return isKnown
	})
}

// drawParents picks among the columns' terms, their parts and their factors' opposites, by the size of their effects.
func (s *search) drawParents(columns []*column) []Key {
	var parents []proposal
	places := map[Key]int{}
	for _, c := range columns {
		add := func(t Term) {
			key := Key{t, c.Output}
			if _, found := places[key]; !found {
				places[key], parents = len(parents), append(parents, proposal{Key: key})
			}
			parents[places[key]].gain += math.Abs(c.Value) * c.spread
		}
		factors := c.Term.Factors()
		for k, f := range factors {
			add(Term{f})
			for _, other := range factors[k+1:] {
				add(Term{f, other})
			}
			if f.Flipped = !f.Flipped; s.mayFlip(f) {
				add(Term{f})
			}
		}
	}
	for k := range parents {
		parents[k].gain /= s.random.ExpFloat64() // a weighted draw without replacement
	}
	slices.SortStableFunc(parents, func(a, b proposal) int { return cmp.Compare(b.gain, a.gain) })
	const mostCells, fewestParents, mostParents = 1e7, 8, 24 // the last for each of up to three outputs
	affordable := max(fewestParents, int(mostCells/float64(s.set.Rows*len(s.set.Variables)+1)))
	var keys []Key
	for _, parent := range parents[:min(len(parents), mostParents*min(s.slope.Rows, 3), affordable)] {
		keys = append(keys, parent.Key)
	}
	return keys
}

// mayFlip rules out the opposite of a rare level, which is nearly 1.
func (s *search) mayFlip(f features.Factor) bool {
	levels := s.set.Variables[f.Variable].Levels
	return levels == nil || 20*len(levels[f.Low].Rows) > s.set.Rows
}

func (s *search) split(parent Key) {
	rows, values := s.view(parent.Term)
	slopes, curvatures := make([]float64, len(rows)), make([]float64, len(rows))
	var all moments
	for k, row := range rows {
		slopes[k], curvatures[k] = values[k]*s.slope.Row(parent.Output)[row], values[k]*values[k]*s.curvature.Row(parent.Output)[row]
		all.g, all.h = all.g+slopes[k], all.h+curvatures[k]
	}
	if !(all.h > 0) {
		return
	}
	for j := range s.set.Variables {
		v := &s.set.Variables[j]
		size := 1 + len(v.Levels) + len(v.Centers) // the first is for rows with no level
		s.sums = slices.Grow(s.sums[:0], size)[:size]
		sums := s.sums
		clear(sums)
		for k, row := range rows {
			cell := &sums[1+v.Cells[row]]
			cell.g, cell.h = cell.g+slopes[k], cell.h+curvatures[k]
		}
		if v.Levels != nil {
			s.splitByLevels(parent, int32(j), all)
		} else {
			s.splitByRamps(parent, int32(j), all)
		}
	}
}

// gain is that of a factor r, beyond what the parent alone can do, from the sums of g·r, h·r and h·r².
func (s *search) gain(all moments, gr, hr, hrr float64) float64 {
	slope := gr - all.g*hr/all.h
	return slope * slope / (max(hrr-hr*hr/all.h, 0) + s.floor)
}

// offer adds a split, whose factor covers a share of its parent. A factor by itself does what its opposite does, so it takes the rarer side.
func (s *search) offer(parent Key, f features.Factor, gain, share float64) {
	order := len(parent.Term.Factors())
	for range order {
		gain /= orderCost * orderCost
	}
	if !(gain > s.least) {
		return
	}
	for _, f.Flipped = range []bool{false, true} {
		isRarer := f.Flipped == (share > 0.5 && s.set.Variables[f.Variable].Knots != nil)
		if order == 0 && isRarer || order > 0 && (!f.Flipped || s.mayFlip(f)) {
			s.found = append(s.found, proposal{Key{parent.Term.times(f), parent.Output}, gain})
		}
	}
}

func (s *search) splitByLevels(parent Key, variable int32, all moments) {
	if slices.ContainsFunc(parent.Term.Factors(), func(f features.Factor) bool { return f.Variable == variable }) {
		return
	}
	for level, own := range s.sums[1:] {
		if own.h > s.floor/4 || parent.Term == (Term{}) {
			s.offer(parent, features.Factor{Variable: variable, Low: int32(level), High: int32(level) + 1}, s.gain(all, own.g, own.h, own.h), own.h/all.h)
		}
	}
}

// splitByRamps offers the best ramp, or if there is no parent the best of each of several widths.
func (s *search) splitByRamps(parent Key, variable int32, all moments) {
	v := &s.set.Variables[variable]
	below := s.sums // becomes the sums over the cells before each
	for cell, u := range v.Centers {
		own, before := below[cell+1], below[cell]
		below[cell+1] = moments{before.g + own.g, before.gu + own.g*u, before.h + own.h, before.hu + own.h*u, before.huu + own.h*u*u}
	}
	last := len(v.Knots) - 1
	costs := make([]float64, last+1)
	for k := 1; k < last && s.knotCost > 0; k++ {
		if s.paid[features.Knot{Variable: variable, Index: int32(k)}] == 0 {
			costs[k] = s.knotCost
		}
	}
	var best features.Factor
	var most, share float64
	try := func(low, high int) {
		from, to, foot := &below[2*low+1], &below[2*high], v.Centers[2*low]
		rise := 1 / (v.Centers[2*high] - foot)
		g, h, hu := to.g-from.g, to.h-from.h, to.hu-from.hu
		hr := (hu-foot*h)*rise + all.h - to.h
		gain := s.gain(all, (to.gu-from.gu-foot*g)*rise+all.g-to.g, hr, (to.huu-from.huu-2*foot*hu+foot*foot*h)*rise*rise+all.h-to.h)
		if gain /= 1 + costs[low] + costs[high]; gain > most {
			best, most, share = features.Factor{Variable: variable, Low: int32(low), High: int32(high)}, gain, hr/all.h
		}
	}
	flush := func(due bool) {
		if due && most > 0 {
			s.offer(parent, best, most, share)
			most = 0
		}
	}
	isRoot := parent.Term == Term{}
	try(0, last)
	if flush(isRoot); s.family == Linear {
		return
	}
	for k := 1; k < last; k++ {
		try(0, k)
		try(k, last)
	}
	for width := 1; width < last; width *= 2 {
		flush(isRoot)
		for low := 1; low+width < last; low++ {
			try(low, low+width)
		}
	}
	flush(true)
}
