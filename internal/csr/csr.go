// Package csr builds matrices in compressed sparse row form.
package csr

import (
	"slices"
	"sort"

	"github.com/proxscore/proxscore/internal/bulk"
)

// A Matrix has row i in entries RowStart[i] up to RowStart[i+1] of Indices and Values.
// Within a row the indices ascend, and no value is zero.
type Matrix struct {
	Rows, Columns int
	RowStart      []int
	Indices       []int
	Values        []float64
}

// New returns a matrix with no rows yet, to be filled by Add and EndRow.
func New(columns, rowCapacity, entryCapacity int) *Matrix {
	return &Matrix{
		Columns:  columns,
		RowStart: make([]int, 1, rowCapacity+1),
		Indices:  bulk.Make[int](entryCapacity)[:0],
		Values:   bulk.Make[float64](entryCapacity)[:0],
	}
}

// Add adds an entry to the row that is not yet ended.
func (s *Matrix) Add(index int, value float64) {
	s.Indices, s.Values = append(s.Indices, index), append(s.Values, value)
}

// EndRow makes a row of the entries added since the last one, sorted and without
// zeros. If an index is repeated it reports that instead, and s is unusable.
func (s *Matrix) EndRow() (index int, repeated bool) {
	end := s.RowStart[s.Rows]
	indices, values := s.Indices[end:], s.Values[end:]
	if !slices.IsSorted(indices) {
		sort.Sort(byIndex{indices, values})
	}
	previous := -1
	for k, j := range indices {
		if j == previous {
			return j, true
		}
		previous = j
		if values[k] != 0 {
			s.Indices[end], s.Values[end] = j, values[k]
			end++
		}
	}
	s.Indices, s.Values = s.Indices[:end], s.Values[:end]
	s.RowStart = append(s.RowStart, end)
	s.Rows++
	return 0, false
}

// Rewrite replaces each entry, in place, by what fn makes of it, and drops those
// that become zero. The new indices must keep the order of the old.
func (s *Matrix) Rewrite(fn func(index int, value float64) (int, float64)) {
	k, kept := 0, 0
	for i := range s.Rows {
		for ; k < s.RowStart[i+1]; k++ {
			if j, v := fn(s.Indices[k], s.Values[k]); v != 0 {
				s.Indices[kept], s.Values[kept] = j, v
				kept++
			}
		}
		s.RowStart[i+1] = kept
	}
	s.Indices, s.Values = s.Indices[:kept], s.Values[:kept]
}

// byIndex sorts the entries of a row.
type byIndex struct {
	indices []int
	values  []float64
}

func (r byIndex) Len() int { return len(r.indices) }

func (r byIndex) Less(a, b int) bool { return r.indices[a] < r.indices[b] }

func (r byIndex) Swap(a, b int) {
	r.indices[a], r.indices[b] = r.indices[b], r.indices[a]
	r.values[a], r.values[b] = r.values[b], r.values[a]
}
