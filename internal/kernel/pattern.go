package kernel

// Pattern lists the places of a sparse matrix's entries, in runs that each lie in one row. A row
// may have any number of runs. The zero value has none.
type Pattern struct {
	heads   []int32 // for each run its row, 1 if it adds to the result, and its length
	columns []int32
	// The assembly relies on these, in place of bounds checks.
	height, width int
}

const headLength = 3

// Reset empties the pattern, and keeps its memory.
func (p *Pattern) Reset() { *p = Pattern{heads: p.heads[:0], columns: p.columns[:0]} }

// Begin starts a run, whose result replaces what was there, or adds to it.
func (p *Pattern) Begin(row int, adds bool) {
	p.heads, p.height = append(p.heads, checkedIndex(row), int32(bit(adds)), 0), max(p.height, row+1)
}

// Add appends an entry to the last run.
func (p *Pattern) Add(column int) {
	p.heads[len(p.heads)-1]++
	p.columns, p.width = append(p.columns, checkedIndex(column)), max(p.width, column+1)
}

// Len counts the entries.
func (p *Pattern) Len() int { return len(p.columns) }

func checkedIndex(i int) int32 {
	if i < 0 || i >= 1<<30 {
		panic("kernel: a place of a pattern is out of range")
	}
	return int32(i)
}

func bit(isSet bool) int {
	if isSet {
		return 1
	}
	return 0
}

// eachRun passes the columns of each run, and where they start among all.
func (p *Pattern) eachRun(visit func(row int32, adds bool, first int, columns []int32)) {
	for at, first := 0, 0; at < len(p.heads); at += headLength {
		count := int(p.heads[at+2])
		visit(p.heads[at], p.heads[at+1] != 0, first, p.columns[first:][:count])
		first += count
	}
}

// fits panics unless the operands are long enough, and reports whether there is a run.
func (p *Pattern) fits(rows, columns []Tile, entries int) bool {
	if len(rows) < p.height || len(columns) < p.width || entries != len(p.columns) {
		panic("kernel: the operands do not fit the pattern")
	}
	return len(p.heads) > 0
}

// SparseProduct computes the rows of A src that have runs, where A has these values at the pattern's places.
func SparseProduct(dst []Tile, p *Pattern, values []float32, src []Tile) {
	if p.fits(dst, src, len(values)) {
		tiled.sparseProduct(dst, p, values, src)
	}
}

// SparseDots adds left[i]·right[j] to the sum of each place (i, j) of the pattern.
func SparseDots(sums []float32, p *Pattern, left, right []Tile) {
	if p.fits(left, right, len(sums)) {
		tiled.sparseDots(sums, p, left, right)
	}
}

// PairProduct takes the columns of each run in pairs (j, k), and computes Σ left[j] ⊙ right[k].
// Each run must have an even length. It may read its own row.
func PairProduct(dst []Tile, p *Pattern, left, right []Tile) {
	if p.fits(dst, left, p.Len()) && p.fits(dst, right, p.Len()) {
		tiled.pairProduct(dst, p, left, right)
	}
}

// Largest computes the maximum of each run's columns of src. No run may be empty.
func Largest(dst []Tile, p *Pattern, src []Tile) {
	if p.fits(dst, src, p.Len()) {
		tiled.largest(dst, p, src)
	}
}

// RouteToLargest is the reverse of [Largest]. For each sample, a run gives its row's slope to
// the first of its columns at which src is largest, and 0 to the others.
func RouteToLargest(slopes []Tile, p *Pattern, src []Tile) {
	if p.fits(slopes, src, p.Len()) && p.fits(slopes, slopes, p.Len()) {
		tiled.routeToLargest(slopes, p, src)
	}
}
