package quantize

import (
	"cmp"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/parallel"
)

// layer rounds a layer's input, its weights and its result.
func (l *lowering) layer(v *ir.Value) *whole {
	w, in := v.Window, l.inputOf(v)
	steps, offsets := byChannel(in.steps, w), byChannel(in.offsets, w)
	exact := onLevels(v.Layer, steps, offsets)
	moments, spans := newMoments(exact, w, len(l.rows)), slices.Repeat([]span{noSpan}, len(exact.Biases))
	both := ir.Scatter(in.value.Size+v.Size, []*ir.Value{in.value, ir.Apply(exact, in.value, w)}, [][]int{ir.Range(0, in.value.Size), ir.Range(in.value.Size, v.Size)})
	l.observe(both, func(row int, numbers []float64) {
		moments.add(row, numbers[:in.value.Size])
		addByChannel(spans, numbers[in.value.Size:])
	})
	moments.finish()

	units, finest := exact.ByUnit(), make([]float64, len(exact.Biases))
	for unit, weights := range units {
		finest[unit] = finestStep(weights, exact.Biases[unit])
	}
	outSteps, zero, wide := l.outputSteps(v, spans, finest)
	rounded, multipliers := &ir.Layer{Biases: make([]float64, len(units))}, make([]int, len(units))
	sumSteps := make([]float64, len(units))
	parallel.For(len(units), func(_, unit int) {
		// The multiplier is exact, since the weights' step follows from it.
		multipliers[unit] = int(max(1, min(math.Ceil(integer.One*finest[unit]/outSteps[unit]), integer.TopMultiplier)))
		sumSteps[unit] = outSteps[unit] * float64(multipliers[unit]) / integer.One
		rounded.Biases[unit] = moments.round(units[unit], exact.Biases[unit], sumSteps[unit])
	})
	rounded.Weights = slices.DeleteFunc(exact.Weights, func(weight ir.Weight) bool { return weight.Value == 0 })
	l.rounded[v] = inOldUnits(rounded, v.Layer.Origin, sumSteps, steps, offsets)

	value := integer.Rescale(ir.Apply(rounded, in.value, w), multipliers)
	if !wide {
		value = integer.Saturate(value, zero)
	}
	result := uniform(value, outSteps, zero)
	result.wide = wide
	return result
}

// onLevels returns the layer that gives the same result from levels with these steps and offsets.
func onLevels(l *ir.Layer, steps, offsets []float64) *ir.Layer {
	next := &ir.Layer{Weights: slices.Clone(l.Weights), Biases: slices.Clone(l.Biases)}
	for k, weight := range l.Weights {
		next.Weights[k].Value *= steps[weight.From]
		next.Biases[weight.To] += weight.Value * offsets[weight.From]
	}
	return next
}

// inOldUnits is the inverse of onLevels, for a layer whose sums have their own steps.
func inOldUnits(l *ir.Layer, origin int, sumSteps, steps, offsets []float64) *ir.Layer {
	old := &ir.Layer{Origin: origin}
	for unit, bias := range l.Biases {
		old.Biases = append(old.Biases, bias*sumSteps[unit])
	}
	for _, weight := range l.Weights {
		weight.Value *= sumSteps[weight.To] / steps[weight.From]
		old.Weights = append(old.Weights, weight)
		old.Biases[weight.To] -= weight.Value * offsets[weight.From]
	}
	return old
}

// finestStep is the least with which a unit's weights fit 8 bits, and its bias half of the sum's 32.
func finestStep(weights []ir.Weight, bias float64) float64 {
	step := math.Abs(bias) / (integer.TopSum / 2)
	for _, weight := range weights {
		step = max(step, math.Abs(weight.Value)/integer.TopWeight)
	}
	return step
}

// outputSteps returns the step of each unit's result. None is finer than the unit's sums.
func (l *lowering) outputSteps(v *ir.Value, spans []span, finest []float64) (steps []float64, zero int, wide bool) {
	const headroom = float64(integer.One) / integer.TopMultiplier
	step, activation := 0.0, l.users.activation(v)
	switch wide = !l.users.takeLevels(v); {
	case wide:
	case activation != nil && activation.Function == ir.ReLU:
		// Each unit has its own range, which the next layer's weights take up. One that hardly fires still gets some.
		const leastShare = 1.0 / 16
		for unit, s := range spans {
			steps = append(steps, cmp.Or(max(max(s.High, leastShare*s.width())/integer.TopLevel, headroom*finest[unit]), 1))
		}
		return steps, 0, false
	case activation != nil:
		all, matters := union(spans...), tabulated[activation.Function]
		step, zero = aroundZero(span{Low: max(all.Low, matters.Low), High: min(all.High, matters.High)})
	default:
		step, zero = aroundZero(union(spans...))
	}
	return slices.Repeat([]float64{cmp.Or(max(step, headroom*slices.Max(finest)), 1)}, len(spans)), zero, wide
}

// embedding rounds each column of the table to nearest. A row is picked alone, so no other can make up for it.
func (l *lowering) embedding(v *ir.Value) *ir.Value {
	rounded, steps := &ir.Layer{Biases: slices.Clone(v.Layer.Biases)}, make([]float64, len(v.Layer.Biases))
	for column, weights := range v.Layer.ByUnit() {
		steps[column] = cmp.Or(finestStep(weights, 0), 1)
		rounded.Biases[column] /= steps[column]
		for _, weight := range weights {
			if weight.Value = math.Round(weight.Value / steps[column]); weight.Value != 0 {
				rounded.Weights = append(rounded.Weights, weight)
			}
		}
	}
	rows := v.Window.Channels
	l.rounded[v] = inOldUnits(rounded, v.Layer.Origin, steps, ir.Filled(rows, 1).Data, make([]float64, rows))
	return uniform(ir.Embed(rounded, l.realOf(v.Args[0]), rows), steps, 0).real()
}
