package quantize

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// inputGrids is one way to round the features.
type inputGrids struct {
	grids []integer.Grid
	bases []float64 // the feature that each grid's level 0 stands for
	zero  int
}

func (g *inputGrids) add(grid integer.Grid, base float64) {
	g.grids, g.bases = append(g.grids, grid), append(g.bases, base)
}

// levelsOf says what the levels mean in the graph's units.
func (g *inputGrids) levelsOf(c *file.Contents) *whole {
	w := &whole{value: ir.Affine(c.Graph.Input, 1, float64(-g.zero)), zero: g.zero}
	for j, input := range c.Inputs {
		step := 1 / float64(g.grids[j].Gain)
		w.steps = append(w.steps, step/input.Scale)
		w.offsets = append(w.offsets, (g.bases[j]+float64(g.zero)*step-input.Center)/input.Scale)
	}
	return w
}

// chooseGrids returns the best grids that each input can have for itself, and one for all if that may
// serve. Both are nil unless only layers read the inputs.
func chooseGrids(c *file.Contents, rows *Rows, reference []float64) (own, shared *inputGrids) {
	users := usersOf(c.Graph)
	if len(c.Inputs) == 0 || !users.allAre(c.Graph.Input, func(v *ir.Value) bool { return v.Op == ir.OpLayer }) {
		return nil, nil
	}
	isDense, propose := users.allAre(c.Graph.Input, isDense), imageGrids
	if isDense {
		propose = columnGrids
	}
	// A few far values would leave all the others a few levels. The outputs tell whether to clip them.
	least, last := math.Inf(1), new(inputGrids)
	for _, tail := range []float64{0, 0.001, 0.02} {
		if grids := propose(c, rows, tail); !slices.Equal(grids.grids, last.grids) {
			if cost := distortion(c, grids.apply(rows.sample), reference); own == nil || cost < least {
				own, least = grids, cost
			}
			last = grids
		}
	}
	return own, sharedGrid(c, rows, isDense)
}

func isDense(v *ir.Value) bool { return v.Window == ir.Pointwise(v.Window.Channels, 1) }

// apply returns the features that the levels stand for.
func (g *inputGrids) apply(sample [][]float64) [][]float64 {
	rounded := make([][]float64, len(sample))
	for i, row := range sample {
		rounded[i] = make([]float64, len(row))
		for j, grid := range g.grids {
			rounded[i][j] = g.bases[j] + grid.Level(row[j])/float64(grid.Gain)
		}
	}
	return rounded
}

// columnGrids gives each input its own range. A dense layer's biases take up where that starts.
func columnGrids(_ *file.Contents, rows *Rows, tail float64) *inputGrids {
	g, values := new(inputGrids), make([]float64, len(rows.sample))
	for j, s := range rows.spans {
		// Whole numbers that have a level each lose nothing.
		if !s.Whole || s.width() > integer.TopLevel {
			for i, row := range rows.sample {
				values[i] = row[j]
			}
			s = s.fenced(values, tail)
		}
		g.add(gridOver(s))
	}
	return g
}

// imageGrids gives all inputs one range in the graph's units, since a filter meets them all, and the padding too.
func imageGrids(c *file.Contents, rows *Rows, tail float64) *inputGrids {
	const enough = 1 << 17
	all, values := noSpan, []float64(nil)
	for j, input := range c.Inputs {
		all.add((rows.spans[j].Low - input.Center) / input.Scale)
		all.add((rows.spans[j].High - input.Center) / input.Scale)
		for i := j % len(rows.sample); i < len(rows.sample); i += 1 + len(rows.sample)*len(c.Inputs)/enough {
			values = append(values, (rows.sample[i][j]-input.Center)/input.Scale)
		}
	}
	all.Whole = false
	step, zero := aroundZero(all.fenced(values, tail))
	g := &inputGrids{zero: zero}
	for _, input := range c.Inputs {
		low := input.Center - float64(zero)*step*input.Scale
		g.add(gridOver(span{Low: low, High: low + integer.TopLevel*step*input.Scale}))
	}
	return g
}

// sharedGrid returns nil unless the inputs are alike, as pixels are. Bytes are then their own levels.
func sharedGrid(c *file.Contents, rows *Rows, isDense bool) *inputGrids {
	all, first := union(rows.spans...), c.Inputs[0]
	differs := func(input file.Input) bool { return input.Center != first.Center || input.Scale != first.Scale }
	if !areAlike(rows.spans) || !isDense && slices.ContainsFunc(c.Inputs, differs) {
		return nil
	}
	if !isDense {
		all.Low, all.High = min(all.Low, first.Center), max(all.High, first.Center)
	}
	if all.Whole && all.Low >= 0 && all.High <= integer.TopLevel {
		all.Low, all.High = 0, integer.TopLevel
	}
	g := new(inputGrids)
	for range c.Inputs {
		g.add(gridOver(all))
	}
	if !isDense {
		g.zero = int(max(0, min(math.Round((first.Center-g.bases[0])*float64(g.grids[0].Gain)), integer.TopLevel)))
	}
	return g
}

// areAlike reports whether most spans would lose at most two bits on a grid over all of them.
func areAlike(spans []span) bool {
	narrow, joint := 0, union(spans...).width()
	for _, s := range spans {
		if 4*s.width() < joint {
			narrow++
		}
	}
	return 2*narrow < len(spans)
}

// fenced leaves out what lies far beyond the values' quantiles at both tails. It sorts them.
func (s span) fenced(values []float64, tail float64) span {
	if tail == 0 {
		return s
	}
	slices.Sort(values)
	beyond := min(int(math.Ceil(tail*float64(len(values)))), (len(values)-1)/2)
	low, high := values[beyond], values[len(values)-1-beyond]
	if margin := (high - low) / 2; margin > 0 {
		s.Low, s.High = max(s.Low, low-margin), min(s.High, high+margin)
	}
	return s
}

// gridOver returns a grid, and the number that its level 0 stands for. That of whole numbers starts at one
// of them and has a gain of whole 65,536ths, so that integers can compute their levels too.
func gridOver(s span) (grid integer.Grid, base float64) {
	const widestWhole, largestWhole = 1 << 18, 1 << 23
	width := s.width()
	if width == 0 {
		width = max(1, math.Abs(s.Low))
	}
	gain := min(integer.TopLevel/width, math.MaxFloat32)
	if !s.Whole || width > widestWhole || math.Abs(s.Low) > largestWhole {
		grid = integer.Grid{Low: float32(s.Low - 0.5/gain), Gain: float32(gain)}
		return grid, float64(grid.Low) + 0.5/float64(grid.Gain)
	}
	if base = math.Floor(s.Low); gain >= 1 {
		return integer.Grid{Low: float32(base), Gain: float32(math.Floor(gain))}, base
	}
	gain = math.Floor(gain*integer.One) / integer.One
	return integer.Grid{Low: float32(base), Gain: float32(gain)}, base + 0.5/gain - 0.5
}

// aroundZero returns the step and the zero point of the levels that cover a span and 0.
func aroundZero(s span) (step float64, zero int) {
	low, high := min(s.Low, 0), max(s.High, 0)
	if low == high {
		return 1, 0
	}
	step = (high - low) / integer.TopLevel
	return step, int(math.Round(-low / step))
}
