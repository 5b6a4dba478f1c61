package adamw

import (
	"slices"

	"github.com/proxscore/proxscore/internal/fit/prune"
)

// preconditioned stands between AdamW, which moves a displacement z from 0, and the point base + scales·z.
// AdamW's steps do not depend on the size of a gradient, so that needs no scaling.
//
// A unit's bias also takes back what the change of its weights adds on average, as if its inputs were centred.
// A batch norm does that too, and a net whose own has been folded away would otherwise need shorter steps.
type preconditioned struct {
	backend
	base, scales, x []float32 // on the support
	units           []centredUnit
}

// centredUnit has places in the support, and the mean of each weight's input.
type centredUnit struct {
	bias    int32
	weights []int32
	means   []float32
}

// rest stands still at x, which has all parameters.
func (p *preconditioned) rest(x []float32, support []int) {
	size := len(support)
	p.base, p.scales, p.x, p.units = zeroed(p.base, size), zeroed(p.scales, size), zeroed(p.x, size), nil
	for k, i := range support {
		p.base[k] = x[i]
	}
}

// release lets the parameters move that are not frozen.
func (p *preconditioned) release(layers *prune.Layers, x []float64, support []int, frozen []bool) {
	const still = -1
	scales, places := layers.Scales(x), slices.Repeat([]int32{still}, len(x))
	for k, i := range support {
		if !frozen[i] {
			p.scales[k], places[i] = float32(scales[i]), int32(k)
		}
	}
	layers.EachMean(func(weight, bias int, mean float64) {
		if places[weight] == still || places[bias] == still {
			return
		}
		if len(p.units) == 0 || p.units[len(p.units)-1].bias != places[bias] {
			p.units = append(p.units, centredUnit{bias: places[bias]})
		}
		unit := &p.units[len(p.units)-1]
		unit.weights, unit.means = append(unit.weights, places[weight]), append(unit.means, float32(mean))
	})
}

func (p *preconditioned) moveTo(z []float32) {
	base, scales := p.base[:len(p.x)], p.scales[:len(p.x)]
	for k, own := range z[:len(p.x)] {
		p.x[k] = base[k] + scales[k]*own
	}
	for _, unit := range p.units {
		var shift float32
		for n, k := range unit.weights {
			shift += unit.means[n] * scales[k] * z[k]
		}
		p.x[unit.bias] -= shift
	}
	p.backend.moveTo(p.x)
}

// addGradient needs zeros in dst.
func (p *preconditioned) addGradient(worker int, dst []float32, blocks []int) error {
	err := p.backend.addGradient(worker, dst, blocks)
	for _, unit := range p.units {
		slope := dst[unit.bias]
		for n, k := range unit.weights {
			dst[k] -= unit.means[n] * slope
		}
	}
	return err
}
