package jacobian

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/plan"
)

// term is one product of an activation and a unit. A column of J is the sum of
// its terms, of which there is one unless the parameter is used more than once.
type term struct {
	position         int // among the chosen columns
	activation, unit int
}

// unitTerms is the range of the terms that belong to one unit.
type unitTerms struct {
	unit, first, end int
}

// denseUse is a use of a parameter with enough chosen entries to repay a matrix
// product. Its cells index an Out×In matrix.
type denseUse struct {
	plan.Use
	positions, cells []int
}

// selection is a choice of columns, arranged for the kernels.
type selection struct {
	columns []int
	terms   []term      // all of them, sorted by unit
	units   []unitTerms // the units that have terms
	dense   []denseUse
	loose   []term // those outside the dense uses
	// oneTermEach says that no column has several terms, or none.
	oneTermEach bool

	unsorted []term
	counts   []int
}

// denseShare is the share of a weight matrix above which one matrix product is
// faster than a vector operation for each chosen entry.
const denseShare = 0.3

// choose arranges the columns, unless they are the ones it already holds.
func (s *selection) choose(layout *plan.Layout, columns []int) {
	if slices.Equal(s.columns, columns) {
		return
	}
	s.columns = append(s.columns[:0], columns...)
	s.unsorted, s.dense, s.loose = slices.Grow(s.unsorted[:0], len(columns)), s.dense[:0], s.loose[:0]
	for _, use := range layout.Uses {
		first := len(s.unsorted)
		for position, column := range columns {
			index := column - use.Offset
			if index < 0 || index >= use.In*use.Out {
				continue
			}
			j, k := index/use.Out, index%use.Out
			if use.Transposed {
				j, k = index%use.In, index/use.In
			}
			s.unsorted = append(s.unsorted, term{position, use.Activation + j, use.Unit + k})
		}
		terms := s.unsorted[first:]
		if use.In > 1 && float64(len(terms)) >= denseShare*float64(use.In*use.Out) {
			s.addDense(use, terms)
		} else {
			s.loose = append(s.loose, terms...)
		}
	}
	s.sortByUnit(len(layout.Units))
	s.oneTermEach = !layout.Shared && len(s.terms) == len(columns)
}

func (s *selection) addDense(use plan.Use, terms []term) {
	s.dense = slices.Grow(s.dense, 1)[:len(s.dense)+1] // keeps the buffers of an earlier choice
	d := &s.dense[len(s.dense)-1]
	d.Use, d.positions, d.cells = use, slices.Grow(d.positions[:0], len(terms)), slices.Grow(d.cells[:0], len(terms))
	for _, t := range terms {
		d.positions = append(d.positions, t.position)
		d.cells = append(d.cells, (t.unit-use.Unit)*use.In+t.activation-use.Activation)
	}
}

// sortByUnit is a counting sort.
func (s *selection) sortByUnit(units int) {
	s.counts = slices.Grow(s.counts[:0], units)[:units]
	clear(s.counts)
	for _, t := range s.unsorted {
		s.counts[t.unit]++
	}
	s.units = s.units[:0]
	next, end := s.counts, 0
	for unit, count := range s.counts {
		if count > 0 {
			s.units = append(s.units, unitTerms{unit, end, end + count})
		}
		next[unit], end = end, end+count
	}
	s.terms = slices.Grow(s.terms[:0], end)[:end]
	for _, t := range s.unsorted {
		s.terms[next[t.unit]] = t
		next[t.unit]++
	}
}
