package csr

import "slices"

// Rows is a sparse matrix of any kind.
type Rows interface {
	Dims() (rows, columns int)
	DoRowNonZero(i int, visit func(i, j int, v float64))
}

// UsedColumns returns the columns that have a nonzero, in ascending order. Its cost follows the
// nonzeros, however many columns there are.
func UsedColumns(m Rows) (used []int) {
	const widestMarked = 1 << 22 // columns, up to which a mark for each is cheap
	rows, columns := m.Dims()
	if columns > widestMarked {
		for i := range rows {
			m.DoRowNonZero(i, func(_, j int, _ float64) { used = append(used, j) })
		}
		return Union(used)
	}
	marks := make([]bool, columns)
	mark := func(_, j int, _ float64) { marks[j] = true }
	for i := range rows {
		m.DoRowNonZero(i, mark)
	}
	for j, marked := range marks {
		if marked {
			used = append(used, j)
		}
	}
	return used
}

// Union returns the columns of some lists, each once, in ascending order.
func Union(lists ...[]int) []int {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Clone(slices.Compact(all))
}

// Narrow returns the given columns of a matrix, which ascend.
func Narrow(m Rows, columns []int) *Matrix {
	rows, _ := m.Dims()
	narrow := New(len(columns), rows, 0)
	add := func(_, j int, v float64) {
		if place, found := slices.BinarySearch(columns, j); found {
			narrow.Add(place, v)
		}
	}
	for i := range rows {
		m.DoRowNonZero(i, add)
		narrow.EndRow()
	}
	return narrow
}
