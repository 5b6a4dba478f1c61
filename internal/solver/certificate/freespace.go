package certificate

import "github.com/proxscore/proxscore/internal/solver/prox"

// freeSpace is the directions in which the penalty does not change near the current
// point. Each is one parameter, or a tie: several that move by the same amount, up to
// their signs. A vector in this space has the single ones first.
//
// It holds the free parameters, the weights that have only bounds and are not held by one,
// and the common level of a fused graph that has no 1-norm.
type freeSpace struct {
	columns []int // the parameters of all the directions
	singles int
	ends    []int     // where each tie ends among the columns
	signs   []float64 // of columns[singles:]
	single  []bool    // whether each block of the penalty is one of the singles
}

// choose finds the space. A weight on a bound counts as free if the gradient
// draws it inwards: dropping a bound can only widen the gap.
func (f *freeSpace) choose(p *prox.Penalty, point, gradient []float64, linear bool) {
	f.single = f.single[:0]
	for i := range p.Blocks {
		b := &p.Blocks[i]
		if b.Factor > 0 {
			f.single = append(f.single, false)
			continue
		}
		first := p.Columns[b.Start]
		flat := b.OnlyBounds() && !b.Blocked(point[first], -gradient[first])
		// A net has too many weights beyond the knee of a concave penalty to test them all at once.
		if b.Reweighted != nil && b.Bounded == nil && linear {
			flat = b.End-b.Start == 1 && point[first] != 0 && b.Term.Value(point[first:first+1]) == 0
		}
		f.single = append(f.single, flat)
	}
	f.list(p)
}

// release adds the weights that are held only by a bound and that a gradient draws
// inwards, and reports whether there were any.
func (f *freeSpace) release(p *prox.Penalty, x, gradient []float64) (released bool) {
	for i := range p.Blocks {
		b := &p.Blocks[i]
		if column := p.Columns[b.Start]; !f.single[i] && b.OnlyBounds() && !b.Blocked(x[column], -gradient[column]) {
			f.single[i], released = true, true
		}
	}
	if released {
		f.list(p)
	}
	return released
}

// hold removes the weights that a direction takes towards a bound, and reports whether there were any.
func (f *freeSpace) hold(p *prox.Penalty, direction []float64) (held bool) {
	for i := range p.Blocks {
		if b := &p.Blocks[i]; f.single[i] && !b.AdmitsRay(direction[p.Columns[b.Start]]) {
			f.single[i], held = false, true
		}
	}
	f.list(p)
	return held
}

func (f *freeSpace) list(p *prox.Penalty) {
	f.columns, f.ends, f.signs = append(f.columns[:0], p.Free()...), f.ends[:0], f.signs[:0]
	for i, flat := range f.single {
		if flat {
			f.columns = append(f.columns, p.Columns[p.Blocks[i].Start])
		}
	}
	f.singles = len(f.columns)
	for i := range p.Blocks {
		if b := &p.Blocks[i]; b.Fusing != nil && b.Fusing.Flat() != nil {
			f.columns, f.signs = append(f.columns, p.Columns[b.Start:b.End]...), append(f.signs, b.Fusing.Flat()...)
			f.ends = append(f.ends, len(f.columns))
		}
	}
}

func (f *freeSpace) size() int { return f.singles + len(f.ends) }

// tie returns the columns and the signs of a tie.
func (f *freeSpace) tie(j int) (columns []int, signs []float64) {
	start := f.singles
	if j > 0 {
		start = f.ends[j-1]
	}
	return f.columns[start:f.ends[j]], f.signs[start-f.singles : f.ends[j]-f.singles]
}

// expand writes how far v moves each of the columns.
func (f *freeSpace) expand(dst, v []float64) {
	k := copy(dst, v[:f.singles])
	for j, end := range f.ends {
		for ; k < end; k++ {
			dst[k] = f.signs[k-f.singles] * v[f.singles+j]
		}
	}
}

// reduce is the transpose of expand.
func (f *freeSpace) reduce(dst, wide []float64) {
	clear(dst)
	k := copy(dst, wide[:f.singles])
	for j, end := range f.ends {
		for ; k < end; k++ {
			dst[f.singles+j] += f.signs[k-f.singles] * wide[k]
		}
	}
}

// average writes the v whose expansion is nearest to wide.
func (f *freeSpace) average(v, wide []float64) {
	f.reduce(v, wide)
	for j := range f.ends {
		columns, _ := f.tie(j)
		v[f.singles+j] /= float64(len(columns))
	}
}
