package jacobian

import (
	"math"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/slice"
)

// rounded is LJ on some columns, in tiles. Each slab of TileRows samples has a tile for
// each activation in use, and then one for each output of each unit in use. A slab stays
// in the second-level cache from the product with LJ to that with its transpose.
type rounded struct {
	*factored
	activations []int // those in use
	places      []int // of each activation among them, or -1
	units       int
	pattern     kernel.Pattern // of the terms, units × activations
	positions   []int          // of the terms among the columns
	columns     int

	tiles        []kernel.Tile
	slabs, parts int
	values, sums []float32       // for each term; the sums also for each part
	spaces       [][]kernel.Tile // for each worker

	// These are bound once, since a method value is allocated.
	multiplyFunc func(dst, v []float64) bool
	partFunc     func(worker, part int)
	roundFunc    func(block, []float64)
}

func newRounded(f *factored) *rounded {
	r := &rounded{factored: f, places: make([]int, f.layout.Activations), spaces: make([][]kernel.Tile, len(f.scratch))}
	r.multiplyFunc, r.partFunc, r.roundFunc = r.multiply, r.multiplyPart, r.round
	return r
}

func (r *rounded) slabSize() int { return len(r.activations) + r.units*r.outputs }

func (r *rounded) slab(index int) (activations, sensitivities []kernel.Tile) {
	slab := r.tiles[index*r.slabSize():][:r.slabSize()]
	return slab[:len(r.activations)], slab[len(r.activations):]
}

func (r *rounded) load(factors []float64, columns []int) (func(dst, v []float64) bool, error) {
	const slabsInPart, mostParts = 4, 16 // one core adds up the parts
	s := r.choose(columns)
	r.arrange(s)
	if r.slabs = r.slabsBefore(r.rows); r.slabs*r.slabSize() > cacheBudget/kernel.TileRows {
		return nil, nil
	}
	r.parts = min(ceilDiv(r.slabs, slabsInPart), mostParts)
	r.tiles, r.values, r.sums = slice.Sized(r.tiles, r.slabs*r.slabSize()), slice.Sized(r.values, len(s.terms)), slice.Sized(r.sums, r.parts*len(s.terms))
	if err := r.eachBlock(r.slabSize()*r.outputs, pass{selection: s, in: factors, work: r.roundFunc}); err != nil {
		return nil, err
	}
	return r.multiplyFunc, nil
}

// slabsBefore counts the slabs of the samples before one. Each block starts a new slab.
func (r *rounded) slabsBefore(sample int) int {
	return sample/r.blockRows*ceilDiv(r.blockRows, kernel.TileRows) + ceilDiv(sample%r.blockRows, kernel.TileRows)
}

func (r *rounded) round(b block, _ []float64) {
	mixed := b.mix()
	for first := 0; first < b.samples; first += kernel.TileRows {
		end := min(first+kernel.TileRows, b.samples)
		activations, sensitivities := r.slab(r.slabsBefore(b.start + first))
		for i, row := range r.activations {
			kernel.Narrow(activations[i:i+1], b.Activations.Slice(row, row+1, first, end))
		}
		kernel.Narrow(sensitivities, mixed.Slice(0, mixed.Rows, first, end))
	}
}

// arrange numbers the units and activations that the selection uses.
func (r *rounded) arrange(s *selection) {
	for i := range r.places {
		r.places[i] = -1
	}
	r.activations, r.positions, r.units, r.columns = r.activations[:0], r.positions[:0], len(s.units), len(s.columns)
	r.pattern.Reset()
	for i, u := range s.units {
		r.pattern.Begin(i, false)
		for _, t := range s.terms[u.first:u.end] {
			if r.places[t.activation] < 0 {
				r.places[t.activation], r.activations = len(r.activations), append(r.activations, t.activation)
			}
			r.pattern.Add(r.places[t.activation])
			r.positions = append(r.positions, t.position)
		}
	}
}

func (r *rounded) multiply(dst, v []float64) bool {
	if len(dst) != r.columns || len(v) != r.columns {
		return false
	}
	// Near a solution v is tiny, and would underflow as it is.
	const leastScale = 0x1p-1000 // whose inverse is finite
	largest := leastScale
	for _, entry := range v {
		if size := math.Abs(entry); size > largest {
			largest = size
		}
	}
	shrink := 1 / largest
	for e, position := range r.positions {
		r.values[e] = float32(shrink * v[position])
	}
	cost := (len(r.positions) + r.slabSize()) * r.rows
	parallel.ForWorkers(workersFor(cost, len(r.spaces)), r.parts, r.partFunc)

	clear(dst)
	for e, position := range r.positions {
		sum := float32(0)
		for at := e; at < len(r.sums); at += len(r.positions) {
			sum += r.sums[at]
		}
		dst[position] += largest * float64(sum)
	}
	return kernel.Dot(dst, dst) <= math.MaxFloat64
}

func (r *rounded) multiplyPart(worker, part int) {
	r.spaces[worker] = slice.Sized(r.spaces[worker], r.units+r.outputs)
	units, outputs := r.spaces[worker][:r.units], r.spaces[worker][r.units:]
	sums := r.sums[part*len(r.values):][:len(r.values)]
	clear(sums)
	for index, end := share(r.slabs, r.parts, part); index < end; index++ {
		activations, sensitivities := r.slab(index)
		kernel.SparseProduct(units, &r.pattern, r.values, activations)
		kernel.SampleProduct(outputs, sensitivities, 1, r.outputs, units)
		kernel.SampleProduct(units, sensitivities, r.outputs, 1, outputs)
		kernel.SparseDots(sums, &r.pattern, units, activations)
	}
}
