package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// linear is a matrix and biases at work at one or more places. Its terms, by row, are those of the
// first place. Each place has the next results, and reads its offset further on.
type linear struct {
	results       span // of the first place
	offsets       []address
	terms, biases []term
	// candidates are more terms, whose factors are 0, and which only want a gradient.
	candidates []term
	// activation may still be set once the step is written. It then acts at each place, while that is in the cache.
	activation inPlace
}

func (a *arranger) addLinear(l *linear) {
	isZero := func(t term) bool { return t.column == zeros || a.isZero[t.factor] }
	wanted, wantedBiases := a.withGradient(l.terms, l.candidates), a.withGradient(l.biases, nil)
	terms, biases := without(l.terms, isZero), without(l.biases, isZero)
	weights, shifts, stride := a.newMatrix(l.results, terms), a.newSparse(biases, func(address) bool { return true }), l.results.length()
	a.Cost += (len(terms) + len(biases)) * len(l.offsets)
	a.forward = append(a.forward, func(m *Machine) {
		for place, offset := range l.offsets {
			results := m.values[place*stride:]
			weights.multiply(results, m.values[offset:])
			if shifts.multiply(results, m.values); l.activation.apply != nil {
				l.activation.apply(results[l.results.first:l.results.end])
			}
		}
	})
	a.onReverse(span{l.results.first, l.results.first + address(stride*len(l.offsets))}, func() {
		dots := weights
		if !slices.Equal(wanted, terms) {
			dots = a.newDots(l.results, wanted)
		}
		shiftDots := a.newSparse(wantedBiases, func(address) bool { return true })
		pull := a.pullback(weights, terms, l.offsets)
		a.sum(dots.entries)
		a.sum(shiftDots.entries)
		a.backward = append(a.backward, func(m *Machine) {
			sums, shiftSums := m.sumsOf(dots.entries), m.sumsOf(shiftDots.entries)
			for place, offset := range l.offsets {
				slopes := m.slopes[place*stride:]
				if l.activation.reverse != nil {
					l.activation.reverse(slopes[l.results.first:l.results.end], m.values[place*stride:][l.results.first:l.results.end])
				}
				dots.addDots(sums, slopes, m.values[offset:])
				shiftDots.addDots(shiftSums, slopes, m.values)
				pull(m.slopes[offset:], slopes)
			}
		})
	})
}

// without copies the terms only if it must.
func without(terms []term, drop func(term) bool) []term {
	if !slices.ContainsFunc(terms, drop) {
		return terms
	}
	return slices.DeleteFunc(slices.Clone(terms), drop)
}

// withGradient returns the terms whose factors want one.
func (a *arranger) withGradient(terms, candidates []term) []term {
	if candidates != nil {
		terms = candidates
	}
	return without(terms, func(t term) bool {
		return t.column == zeros || !a.shared.isTrained(t.factor) || a.isZero[t.factor] && !a.withCandidates
	})
}

// pullback returns the product with the transpose, for one place.
func (a *arranger) pullback(x *matrix, terms []term, offsets []address) func(sources, results []kernel.Tile) {
	var columns []address
	var swapped []term
	if x.bands == nil {
		swapped = a.transposed(terms)
		for _, t := range swapped {
			columns = append(columns, t.row)
		}
	}
	for _, b := range x.bands {
		columns = append(columns, b.all()...)
	}
	if columns = slices.Compact(columns); !slices.ContainsFunc(columns, func(at address) bool { return a.moves[at] }) {
		return func(_, _ []kernel.Tile) {}
	}
	if len(offsets) == 1 && x.bands == nil {
		return a.newSparse(swapped, a.write).multiply
	}
	adds := len(offsets) > 1 || slices.ContainsFunc(columns, func(at address) bool { return a.isWritten[at] })
	if adds {
		a.readyToAdd(spread(columns, offsets))
	}
	for _, at := range columns {
		a.write(at)
	}
	if x.bands == nil {
		return a.newSparse(swapped, a.write).multiply
	}
	return func(sources, results []kernel.Tile) { x.multiplyTransposed(sources, results, adds) }
}

// spread lists each column at each offset.
func spread(columns, offsets []address) []address {
	all := make([]address, 0, len(columns)*len(offsets))
	for _, offset := range offsets {
		for _, column := range columns {
			all = append(all, column+offset)
		}
	}
	return all
}
