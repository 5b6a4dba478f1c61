package screening

import (
	"cmp"
	"slices"

	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/prox"
	"github.com/proxscore/proxscore/penalties"
)

// fewestAddedTo returns how many entries a working set may always gain. Below that, a step's
// cost is in its passes over the rows, not in its columns. Sparse columns cost less.
func fewestAddedTo(curvature *hessian.GaussNewton) int {
	const usual, mostSparse, rowsPerColumn = 64, 512, 8
	if _, _, sparse := curvature.SparseInput(0); sparse {
		return max(usual, min(mostSparse, curvature.Rows/rowsPerColumn))
	}
	return usual
}

// divisible is a term that can hold single weights at 0 inside a block that is not 0, as a sparse group's does.
type divisible interface {
	Excesses(dst, gradient []float64, strength float64) bool
	Restrict(reused penalties.Term, entries []int) penalties.Term
}

// WorkingSet chooses the parameters that a step may move: the free ones, the
// support, and the zero blocks that are furthest from optimal, up to about as many
// again. The cost of a step then follows the nonzeros, not the parameters.
//
// In a linear model, the weights of a divisible block are chosen one by one.
type WorkingSet struct {
	linear      bool
	fewestAdded int

	chosen    []bool // for each packed entry
	divided   []bool // for each block
	violators []violator
	Complete  bool // no violator was left out

	x, gradient      []float64 // packed
	excesses, sample []float64
	entries, columns []int
	parts            []penalties.Term
}

// violator is packed entries that are 0 and should not be.
type violator struct {
	distance    float64
	start, size int
}

// NewWorkingSet returns the chooser for the model of a curvature.
func NewWorkingSet(curvature *hessian.GaussNewton) *WorkingSet {
	return &WorkingSet{linear: curvature.Model.Linear(), fewestAdded: fewestAddedTo(curvature)}
}

// Choose fills dst from a penalty, given the KKT distance of each of its blocks at x. It returns
// how many entries of dst are free or in the support.
func (w *WorkingSet) Choose(dst *prox.Sum, p *prox.Penalty, x, gradient, distances []float64) (support int) {
	linalg.Resize(len(p.Columns), &w.x, &w.gradient)
	linalg.Gather(w.x, x, p.Columns)
	linalg.Gather(w.gradient, gradient, p.Columns)
	support = w.survey(p, distances)
	room := max(support, w.fewestAdded)
	w.Complete = true
	for _, v := range w.worst(room) {
		if room <= 0 {
			w.Complete = false
			break
		}
		w.mark(v.start, v.start+v.size)
		room -= v.size
	}
	dst.Reset()
	for i := range p.Blocks {
		switch b := &p.Blocks[i]; {
		case w.divided[i]:
			w.addPart(dst, b, p, gradient)
		case w.chosen[b.Start]:
			dst.AddLike(p.Columns[b.Start:b.End], *b)
		}
	}
	dst.Columns = append(dst.Columns, p.Free()...)
	return support + len(p.Free())
}

func (w *WorkingSet) mark(start, end int) {
	for k := start; k < end; k++ {
		w.chosen[k] = true
	}
}

// survey chooses the support and returns its size, and lists the violators.
func (w *WorkingSet) survey(p *prox.Penalty, distances []float64) (support int) {
	linalg.Resize(p.Penalised, &w.excesses)
	w.chosen = slices.Grow(w.chosen[:0], p.Penalised)[:p.Penalised]
	clear(w.chosen)
	w.divided, w.violators = slices.Grow(w.divided[:0], len(p.Blocks)), slices.Grow(w.violators[:0], len(p.Blocks))
	for i := range p.Blocks {
		b := &p.Blocks[i]
		size := b.End - b.Start
		nonzero := w.x[b.Start] != 0 || size > 1 && slices.ContainsFunc(b.Of(w.x), linalg.IsNonzero)
		divided := false
		if w.linear && size > 1 && (nonzero || distances[i] > 0) {
			term, ok := b.Term.(divisible)
			divided = ok && term.Excesses(b.Of(w.excesses), b.Of(w.gradient), b.Strength)
		}
		switch w.divided = append(w.divided, divided); {
		case divided:
			for k := b.Start; k < b.End; k++ {
				if w.chosen[k] = w.x[k] != 0; w.chosen[k] {
					support++
				} else if w.excesses[k] > 0 {
					w.violators = append(w.violators, violator{w.excesses[k], k, 1})
				}
			}
		case nonzero:
			w.mark(b.Start, b.End)
			support += size
		case distances[i] > 0:
			w.violators = append(w.violators, violator{distances[i], b.Start, size})
		}
	}
	return support
}

// worst returns the violators from the worst on, though perhaps only so many of them.
func (w *WorkingSet) worst(count int) []violator {
	// Every stride-th distance gives a cutoff that keeps about twice the count, and a margin.
	const stride, margin = 16, 4
	candidates := w.violators
	if rank := margin + 2*count/stride; len(candidates) > 2*stride*rank {
		w.sample = w.sample[:0]
		for i := 0; i < len(candidates); i += stride {
			w.sample = append(w.sample, candidates[i].distance)
		}
		slices.Sort(w.sample)
		least, kept := w.sample[len(w.sample)-rank], 0
		for i, v := range candidates {
			if v.distance >= least {
				candidates[kept], candidates[i] = v, candidates[kept]
				kept++
			}
		}
		if kept > count {
			candidates = candidates[:kept]
		}
	}
	slices.SortFunc(candidates, func(a, b violator) int { return cmp.Or(cmp.Compare(b.distance, a.distance), a.start-b.start) })
	return candidates
}

// addPart adds the chosen weights of a divided block. If it is 0, and they are too few to move it
// away from there, it adds all its violators.
func (w *WorkingSet) addPart(dst *prox.Sum, b *prox.Block, p *prox.Penalty, gradient []float64) {
	if !slices.Contains(w.chosen[b.Start:b.End], true) {
		return
	}
	term := w.restrict(len(dst.Blocks), b, p)
	if x := b.Of(w.x); !slices.ContainsFunc(x, linalg.IsNonzero) {
		linalg.Resize(len(w.columns), &w.sample)
		if linalg.Gather(w.sample, gradient, w.columns); term.Distance(x[:len(w.sample)], w.sample, b.Strength) == 0 {
			for k := b.Start; k < b.End; k++ {
				w.chosen[k] = w.excesses[k] > 0
			}
			term = w.restrict(len(dst.Blocks), b, p)
		}
	}
	dst.Add(w.columns, term, b.Strength)
}

// restrict lists the chosen columns of a divided block, and returns their term, which it keeps in a slot.
func (w *WorkingSet) restrict(slot int, b *prox.Block, p *prox.Penalty) penalties.Term {
	w.entries, w.columns = w.entries[:0], w.columns[:0]
	for k := b.Start; k < b.End; k++ {
		if w.chosen[k] {
			w.entries, w.columns = append(w.entries, k-b.Start), append(w.columns, p.Columns[k])
		}
	}
	for len(w.parts) <= slot {
		w.parts = append(w.parts, nil)
	}
	w.parts[slot] = b.Term.(divisible).Restrict(w.parts[slot], w.entries)
	return w.parts[slot]
}
