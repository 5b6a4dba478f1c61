package adamw

import (
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// chain runs a multilayer perceptron in float32, at a cost that follows its support. It works on
// tiles of rows, so that a weight costs one multiply-add over a tile.
type chain struct {
	layers  []layer
	load    loader
	slope   sloper
	order   []int
	inputs  []int32 // all of them
	workers []chainWorker

	dropout float64
	seed    uint64
}

// chainWorker has room for the whole net. The support uses the start of each slice.
type chainWorker struct {
	lossRoom
	values    [][]kernel.Tile // the sources of each layer, and then the outputs
	slopes    [][]kernel.Tile // of the units of each layer
	sums      [][]float32     // the dense gradient of each layer
	moments   []moments       // of those, over the parts of a probe
	dropped   [][]int         // the sources of each layer that the last pass left out
	allInputs []kernel.Tile
}

var ones = kernel.Tile(slices.Repeat([]float32{1}, kernel.TileRows))

func newChain(links []plan.Link, t *table, workers int) *chain {
	c := &chain{load: newLoader(t), slope: newSloper(t), inputs: sequence[int32](links[0].In), workers: make([]chainWorker, workers)}
	for _, link := range links {
		c.layers = append(c.layers, layer{Link: link})
	}
	for i := range c.workers {
		w := &c.workers[i]
		w.lossRoom, w.sums = t.newLossRoom(), make([][]float32, len(links))
		w.dropped, w.moments = make([][]int, len(links)), make([]moments, len(links))
		w.values = [][]kernel.Tile{make([]kernel.Tile, links[0].In+1)}
		for _, link := range links {
			w.values, w.slopes = append(w.values, make([]kernel.Tile, link.Out+1)), append(w.slopes, make([]kernel.Tile, link.Out))
		}
	}
	return c
}

// arrange keeps the units that lie on a way from an input to an output.
func (c *chain) arrange(alive []bool) []int {
	live := c.inputs
	for i := range c.layers {
		l := &c.layers[i]
		l.sources, l.units = live, sequence[int32](l.Out)
		if i < len(c.layers)-1 {
			l.units = slices.DeleteFunc(l.units, func(k int32) bool {
				return !slices.ContainsFunc(live, func(j int32) bool { return alive[l.Weight(int(j), int(k))] })
			})
		}
		live = l.units
	}
	for i := len(c.layers) - 1; i >= 0; i-- {
		l := &c.layers[i]
		l.units = live
		l.sources = slices.DeleteFunc(slices.Clone(l.sources), func(j int32) bool {
			return !slices.ContainsFunc(live, func(k int32) bool { return alive[l.Weight(int(j), int(k))] })
		})
		live = l.sources
	}
	c.order = c.order[:0]
	for i := range c.layers {
		c.order = c.layers[i].arrange(c.order, alive, i > 0)
	}
	return c.order
}

func (c *chain) cost() int { return len(c.order) }

func (c *chain) moveTo(x []float32) {
	for i := range c.layers {
		c.layers[i].moveTo(x)
	}
}

func (w *chainWorker) sourcesOf(i int, l *layer) []kernel.Tile { return w.values[i][:l.width()] }

func (w *chainWorker) unitsOf(i int, l *layer) []kernel.Tile { return w.values[i+1][:len(l.units)] }

func (w *chainWorker) slopesOf(i int, l *layer) []kernel.Tile { return w.slopes[i][:len(l.units)] }

func (c *chain) dropOut(share float64, seed uint64) { c.dropout, c.seed = share, seed }

// forward returns the outputs.
func (c *chain) forward(w *chainWorker, block int, dropout float64) (units []kernel.Tile) {
	const wide = 32 // of fewer sources, none can stand in for another
	var random rand.PCG
	random.Seed(c.seed, uint64(block))
	c.load(w.values[0], block, c.layers[0].sources)
	for i := range c.layers {
		l := &c.layers[i]
		w.values[i][len(l.sources)], units = ones, w.unitsOf(i, l)
		w.dropped[i] = w.dropped[i][:0]
		for j := 0; dropout > 0 && len(l.sources) >= wide && j < len(l.sources); j++ {
			if random.Uint64()>>32 < uint64(dropout*(1<<32)) {
				w.values[i][j], w.dropped[i] = kernel.Tile{}, append(w.dropped[i], j)
			}
		}
		l.apply(units, w.sourcesOf(i, l))
	}
	return units
}

// differentiate leaves the values and slopes of all layers in the worker.
func (c *chain) differentiate(w *chainWorker, block int, dropout float64) {
	last := len(c.layers) - 1
	c.slope(w.slopes[last], c.forward(w, block, dropout), block, &w.lossRoom)
	for i := last; i >= 0; i-- {
		var sourceSlopes []kernel.Tile
		if i > 0 {
			sourceSlopes = w.slopesOf(i-1, &c.layers[i-1])
		}
		l := &c.layers[i]
		l.reverse(sourceSlopes, w.slopesOf(i, l), w.unitsOf(i, l))
		for k := 0; i > 0 && k < len(w.dropped[i]); k++ {
			sourceSlopes[w.dropped[i][k]] = kernel.Tile{}
		}
	}
}

func (c *chain) predict(worker, block int) ([]float64, error) {
	w := &c.workers[worker]
	fromTiles(w.predictions, c.forward(w, block, 0))
	return w.predictions, nil
}

func (c *chain) addGradient(worker int, dst []float32, blocks []int) error {
	w := &c.workers[worker]
	for i := range c.layers {
		if l := &c.layers[i]; l.isDense && !l.isFull() {
			w.sums[i] = zeroed(w.sums[i], len(l.matrix))
		}
	}
	for _, block := range blocks {
		c.differentiate(w, block, c.dropout)
		for i := range c.layers {
			switch l := &c.layers[i]; {
			case !l.isDense:
				kernel.SparseDots(dst[l.first:l.end], &l.forward, w.slopesOf(i, l), w.sourcesOf(i, l))
			case l.isFull():
				kernel.DenseDots(dst[l.first:l.end], w.slopesOf(i, l), w.sourcesOf(i, l))
			default:
				kernel.DenseDots(w.sums[i], w.slopesOf(i, l), w.sourcesOf(i, l))
			}
		}
	}
	for i := range c.layers {
		if l := &c.layers[i]; l.isDense && !l.isFull() {
			for e, cell := range l.cells {
				dst[l.first+e] += w.sums[i][cell]
			}
		}
	}
	return nil
}

func (c *chain) addWholeGradients(worker int, dst *moments, parts [][]int) error {
	w, layers := &c.workers[worker], slices.Clone(c.layers)
	layers[0].sources = c.inputs
	if w.allInputs == nil {
		w.allInputs = append(make([]kernel.Tile, len(c.inputs)), ones)
	}
	for i := range layers {
		size := len(layers[i].units) * layers[i].width()
		w.sums[i] = zeroed(w.sums[i], size)
		w.moments[i].reset(size)
	}
	for _, blocks := range parts {
		for _, block := range blocks {
			c.differentiate(w, block, 0)
			c.load(w.allInputs, block, c.inputs)
			kernel.DenseDots(w.sums[0], w.slopesOf(0, &layers[0]), w.allInputs)
			for i := 1; i < len(layers); i++ {
				kernel.DenseDots(w.sums[i], w.slopesOf(i, &layers[i]), w.sourcesOf(i, &layers[i]))
			}
		}
		for i := range layers {
			addTo(&w.moments[i], w.sums[i])
			clear(w.sums[i])
		}
	}
	for i := range layers {
		l, m := &layers[i], &w.moments[i]
		for source := range l.width() {
			for unit := range l.units {
				if at, ok := l.parameter(source, unit); ok {
					cell := unit*l.width() + source
					dst.sum[at] += m.sum[cell]
					dst.squares[at] += m.squares[cell]
				}
			}
		}
	}
	return nil
}
