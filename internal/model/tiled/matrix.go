package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// matrix is sparse, or else dense in bands of adjacent columns.
type matrix struct {
	pattern kernel.Pattern
	rows    span
	bands   []span
	entries *binding // of a dense matrix, band after band, and in each row after row
}

// newMatrix takes the faster form. It replaces all its rows, also those with no terms.
func (a *arranger) newMatrix(rows span, terms []term) *matrix {
	if x := a.newDense(rows, terms); x != nil {
		return x
	}
	x, factors := new(matrix), make([]coefficient, 0, len(terms))
	for row := rows.first; row < rows.end; row++ {
		for x.pattern.Begin(int(row), false); len(terms) > 0 && terms[0].row == row; terms = terms[1:] {
			x.pattern.Add(int(terms[0].column))
			factors = append(factors, terms[0].factor)
		}
	}
	x.entries = a.bind(factors)
	return x
}

// newDots returns a matrix that serves only for addDots.
func (a *arranger) newDots(rows span, terms []term) *matrix {
	if x := a.newDense(rows, terms); x != nil {
		return x
	}
	return a.newSparse(terms, func(address) bool { return true })
}

// newSparse has only the rows that have terms, and asks of each whether to add to it.
func (a *arranger) newSparse(terms []term, adds func(row address) bool) *matrix {
	x, factors := new(matrix), make([]coefficient, len(terms))
	for k, t := range terms {
		if k == 0 || t.row != terms[k-1].row {
			x.pattern.Begin(int(t.row), adds(t.row))
		}
		x.pattern.Add(int(t.column))
		factors[k] = t.factor
	}
	x.entries = a.bind(factors)
	return x
}

// newDense returns nil unless that is the faster form.
func (a *arranger) newDense(rows span, terms []term) *matrix {
	const (
		denseShare = 0.6 // of its cells
		leastCells = 128 // of a band, for its call to pay
	)
	if len(terms) < max(leastCells, 4*rows.length()) {
		return nil
	}
	lowest, highest := terms[0].column, terms[0].column
	for _, t := range terms {
		lowest, highest = min(lowest, t.column), max(highest, t.column)
	}
	// cells has, for each column, its first cell and the width of its band.
	cells := make([][2]int32, highest-lowest+1)
	for _, t := range terms {
		cells[t.column-lowest][1] = 1
	}
	var columns []address
	for k, cell := range cells {
		if cell[1] > 0 {
			columns = append(columns, lowest+address(k))
		}
	}
	x, size := &matrix{rows: rows, bands: spansOf(columns)}, rows.length()*len(columns)
	if float64(len(terms)) < denseShare*float64(size) || size < leastCells*len(x.bands) {
		return nil
	}
	before := int32(0)
	for _, b := range x.bands {
		for column := b.first; column < b.end; column++ {
			cells[column-lowest] = [2]int32{before + column - b.first, b.end - b.first}
		}
		before += int32(b.length() * rows.length())
	}
	factors := slices.Repeat([]coefficient{a.shared.zero}, size)
	for _, t := range terms {
		cell := cells[t.column-lowest]
		factor := &factors[cell[0]+(t.row-rows.first)*cell[1]]
		if *factor != a.shared.zero {
			return nil // One row reads a tile twice.
		}
		*factor = t.factor
	}
	x.entries = a.bind(factors)
	return x
}

func (x *matrix) multiply(results, sources []kernel.Tile) {
	entries := x.entries.values
	if x.bands == nil {
		kernel.SparseProduct(results, &x.pattern, entries, sources)
	}
	for k, b := range x.bands {
		kernel.DenseProduct(results[x.rows.first:x.rows.end], entries, b.length(), 1, sources[b.first:b.end], k > 0)
		entries = entries[b.length()*x.rows.length():]
	}
}

// multiplyTransposed is for a dense matrix.
func (x *matrix) multiplyTransposed(sources, results []kernel.Tile, adds bool) {
	entries := x.entries.values
	for _, b := range x.bands {
		kernel.DenseProduct(sources[b.first:b.end], entries, 1, b.length(), results[x.rows.first:x.rows.end], adds)
		entries = entries[b.length()*x.rows.length():]
	}
}

// addDots adds to the sum of each entry the dot product of its row's slopes and its column's values.
func (x *matrix) addDots(sums []float32, slopes, sources []kernel.Tile) {
	if x.bands == nil {
		kernel.SparseDots(sums, &x.pattern, slopes, sources)
	}
	for _, b := range x.bands {
		cells := b.length() * x.rows.length()
		kernel.DenseDots(sums[:cells], slopes[x.rows.first:x.rows.end], sources[b.first:b.end])
		sums = sums[cells:]
	}
}
