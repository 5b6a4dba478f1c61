package quantize

import (
	"cmp"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// moments holds the mean and the covariance of what a layer's weights multiply. That covariance is the
// Kronecker factor of the Gauss-Newton matrix that couples the weights of one unit.
type moments struct {
	window ir.Window
	// terms lists the channels and taps that some weight reads. Blocks of them have a covariance each.
	terms  []int
	means  []float64
	blocks []kernel.Matrix

	stride   int // between the places that one row adds
	count    int
	gathered kernel.Matrix // the patches that are not yet in the blocks
}

const (
	blockTerms   = 1024
	mostPatches  = 1 << 16
	patchesAtOne = 128
)

func newMoments(l *ir.Layer, w ir.Window, rows int) *moments {
	m := &moments{window: w, stride: min(1+rows*w.Places()/mostPatches, w.Places())}
	for _, weight := range l.Weights {
		m.terms = append(m.terms, m.termOf(weight))
	}
	slices.Sort(m.terms)
	m.terms = slices.Compact(m.terms)
	m.means, m.gathered = make([]float64, len(m.terms)), kernel.NewMatrix(patchesAtOne, len(m.terms))
	for block := range slices.Chunk(m.terms, blockTerms) {
		m.blocks = append(m.blocks, kernel.NewMatrix(len(block), len(block)))
	}
	return m
}

func (m *moments) termOf(weight ir.Weight) int { return weight.From*m.window.Taps() + weight.Tap }

func (m *moments) add(row int, image []float64) {
	w := m.window
	for place := row % m.stride; place < w.Places() && len(m.terms) > 0; place += m.stride {
		patch := m.gathered.Row(m.count % patchesAtOne)
		for k, term := range m.terms {
			// A number that no output needs may be NaN.
			patch[k] = 0
			if pixel := w.Source(term/w.Taps(), place, term%w.Taps()); pixel != ir.Nowhere && !math.IsNaN(image[pixel]) {
				patch[k] = image[pixel]
			}
			m.means[k] += patch[k]
		}
		if m.count++; m.count%patchesAtOne == 0 {
			m.addProducts(patchesAtOne)
		}
	}
}

// addProducts is exact, since levels are small whole numbers. So the order of the sums changes no bit.
func (m *moments) addProducts(patches int) {
	for b, block := range m.blocks {
		kernel.Syrk(true, 1, m.gathered.Slice(0, patches, b*blockTerms, b*blockTerms+block.Rows), 1, block)
	}
}

func (m *moments) finish() {
	m.addProducts(m.count % patchesAtOne)
	for k := range m.means {
		m.means[k] /= float64(m.count)
	}
	for b, block := range m.blocks {
		means := m.means[b*blockTerms:]
		for i := range block.Rows {
			for j := i; j < block.Rows; j++ {
				block.Row(i)[j] = block.Row(i)[j]/float64(m.count) - means[i]*means[j]
			}
		}
	}
}

// covariance takes two places among the terms of one block.
func (m *moments) covariance(i, j int) float64 {
	return m.blocks[i/blockTerms].Row(min(i, j) % blockTerms)[max(i, j)%blockTerms]
}

// entry is a weight of the unit that is being rounded, with its place among the terms.
type entry struct {
	weight *ir.Weight
	at     int
}

// round turns a unit's weights into whole numbers of steps, in place. It returns the bias in steps, which
// makes up for the mean of what has changed.
func (m *moments) round(weights []ir.Weight, bias, step float64) float64 {
	bias /= step
	byBlock := make([][]entry, len(m.blocks))
	for k := range weights {
		at, _ := slices.BinarySearch(m.terms, m.termOf(weights[k]))
		weights[k].Value /= step
		byBlock[at/blockTerms] = append(byBlock[at/blockTerms], entry{&weights[k], at})
	}
	for _, entries := range byBlock {
		for k, change := range m.roundTogether(entries) {
			bias += change * m.means[entries[k].at]
		}
	}
	return math.Round(bias)
}

// roundTogether is Babai's nearest plane, which gives GPTQ's result with no inverse. With the covariance
// RᵀR, rounding w to q costs ‖R(w − q)‖². From the last row of R up, each q takes the value that its row
// wants, given those below. It sorts the entries, so that the most varied go first, and returns w − q.
func (m *moments) roundTogether(entries []entry) (changes []float64) {
	// The second term, a level's own rounding, keeps constant inputs from being free.
	const damping, least = 0.01, 1.0 / 12
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(m.covariance(a.at, a.at), m.covariance(b.at, b.at)) })
	root := kernel.NewMatrix(len(entries), len(entries))
	for i, own := range entries {
		row := root.Row(i)
		for j := i; j < len(entries); j++ {
			row[j] = m.covariance(own.at, entries[j].at)
		}
		row[i] += damping*row[i] + least
	}
	isCoupled := kernel.Cholesky(root)
	changes = make([]float64, len(entries))
	for i, own := range slices.Backward(entries) {
		wanted := own.weight.Value
		if isCoupled {
			wanted += kernel.Dot(root.Row(i)[i+1:], changes[i+1:]) / root.Row(i)[i]
		}
		whole := max(-integer.TopWeight, min(math.Round(wanted), integer.TopWeight))
		changes[i], own.weight.Value = own.weight.Value-whole, whole
	}
	return changes
}
