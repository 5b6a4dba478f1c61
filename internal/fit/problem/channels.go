package problem

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// shareByChannel gives all pixels of a channel one centre and one scale, if a convolution reads the inputs as they are.
// A filter must mean the same at every place, and an export would need two tables for a centre and a scale by pixel.
func shareByChannel(s *dataset.Scaler, g *ir.Graph) {
	order := ir.Order(g.Output)
	k := slices.IndexFunc(order, func(v *ir.Value) bool { return v.Op == ir.OpConvolution && v.Args[0] == g.Input })
	if k < 0 || g.States > 0 {
		return
	}
	pixels := order[k].Window.Pixels()
	for first := 0; first < len(s.Center); first += pixels {
		centers, scales := s.Center[first:][:pixels], s.Scale[first:][:pixels]
		mean, variance := 0.0, 0.0
		for _, center := range centers {
			mean += center / float64(pixels)
		}
		for j, scale := range scales {
			if variance += (centers[j] - mean) * (centers[j] - mean) / float64(pixels); scale != 1 { // which a constant has
				variance += scale * scale / float64(pixels)
			}
		}
		for j := range centers {
			if centers[j] = mean; variance > 0 {
				scales[j] = math.Sqrt(variance)
			}
		}
	}
}
