package plan

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// wrongSlope is a slope that differences refute.
type wrongSlope struct {
	parameter       string
	slope, measured float64
}

func (w *wrongSlope) Error() string {
	return fmt.Sprintf("does not match finite differences, with a slope of %.6g for %.6g", w.slope, w.measured)
}

// findWrongSlope compares J with differences, along a random direction in each parameter.
//
// Across a whole graph, overflow can make a slope NaN, and cancellation can make a
// difference 0 or a little off. Those count against J only for an op that is tried alone.
func (t trial) findWrongSlope(alone bool) (*wrongSlope, error) {
	centre, err := t.predict(t.x)
	if err != nil {
		return nil, err
	}
	factors := t.Layout().NewFactors(t.samples())
	if err := t.Differentiate(factors, t.x, t.u, 0); err != nil {
		return nil, err
	}
	random, direction := rand.New(rand.NewPCG(2, 2)), make([]float64, t.graph.Size)
	try := func(parameters ...ir.Parameter) *wrongSlope {
		t.drawDirection(direction, random, parameters)
		slopes := t.slopes(factors, direction)
		for i, measured := range t.refute(centre, slopes, direction) {
			if finite(measured) && (alone || measured != 0 && finite(slopes[i]) && math.Abs(slopes[i]/measured-1) > 0.05) {
				return &wrongSlope{parameters[0].Name, slopes[i], measured}
			}
		}
		return nil
	}
	const mostTries = 100 // Each runs the whole graph, so very many parameters are first tried in groups.
	for group := range slices.Chunk(t.graph.Parameters, 1+len(t.graph.Parameters)/mostTries) {
		if len(group) > 1 && try(group...) == nil {
			continue
		}
		for _, parameter := range group {
			if wrong := try(parameter); wrong != nil {
				return wrong, nil
			}
		}
	}
	return nil, nil
}

// drawDirection moves only the given parameters, each by about its own size.
func (t trial) drawDirection(dst []float64, random *rand.Rand, parameters []ir.Parameter) {
	clear(dst)
	for _, parameter := range parameters {
		values := t.x[parameter.Offset:][:parameter.Size]
		scale := cmp.Or(floats.Norm(values, 2)/math.Sqrt(float64(len(values))), 1)
		for i := range values {
			dst[parameter.Offset+i] = scale * random.NormFloat64()
		}
	}
}

// slopes returns J·direction.
func (t trial) slopes(f Factors, direction []float64) []float64 {
	slopes, moved := make([]float64, t.samples()*t.outputs), make([]float64, t.samples())
	for _, use := range t.Layout().Uses {
		entries := direction[use.Offset:][:use.In*use.Out]
		if floats.Norm(entries, 1) == 0 {
			continue
		}
		for k, unit := range t.Layout().Units[use.Unit : use.Unit+use.Out] {
			clear(moved)
			for j := range use.In {
				index := j*use.Out + k
				if use.Transposed {
					index = k*use.In + j
				}
				floats.AddScaled(moved, entries[index], f.Activations.Row(use.Activation+j))
			}
			for c := unit.First; c < unit.End; c++ {
				for i, sensitivity := range f.Sensitivity(unit, c) {
					slopes[i*t.outputs+c] += sensitivity * moved[i]
				}
			}
		}
	}
	return slopes
}

// refute returns the measured slope where a given one is wrong, and NaN elsewhere.
//
// A slope is wrong if it matches at no step, and at some step the differences can be
// trusted: both sides agree, and so does the step before. That leaves out kinks, the
// edge of a domain, and functions too steep or too flat for differences.
func (t trial) refute(centre, slopes, direction []float64) []float64 {
	const tolerance = 1e-5
	scale, magnitude := largestFinite(slopes), largestFinite(centre)
	var open []bool
	for i := range t.samples() { // one NaN or infinity spoils the slopes of its whole row
		usable := allFinite(centre[i*t.outputs:][:t.outputs]) && allFinite(t.u.RawRowView(i))
		open = append(open, slices.Repeat([]bool{usable}, t.outputs)...)
	}
	measured := slices.Repeat([]float64{math.NaN()}, len(slopes))
	before, x := slices.Clone(measured), make([]float64, len(t.x))
	// An irrational ratio keeps two steps from agreeing through rounding or a period.
	for step := 1e-4; step > 5e-9 && slices.Contains(open, true); step /= math.Pi * math.Pi {
		above, errAbove := t.predict(floats.AddScaledTo(x, t.x, step, direction))
		below, errBelow := t.predict(floats.AddScaledTo(x, t.x, -step, direction))
		if cmp.Or(errAbove, errBelow) != nil {
			continue // the step has left the domain of a user's op
		}
		for i, slope := range slopes {
			right, left := (above[i]-centre[i])/step, (centre[i]-below[i])/step
			central := (right + left) / 2
			miss, rounding := math.Abs(central-slope), 1e-14*magnitude/step
			if central == 0 {
				rounding = 1e-14 * max(magnitude, 1) / step // the change may be lost inside, as in 1 − sigmoid
			}
			switch doubt := math.Abs(right-left) + math.Abs(central-before[i]); {
			case !open[i]:
			case miss <= tolerance*scale:
				open[i], measured[i] = false, math.NaN()
			case miss <= rounding:
			case doubt <= 1e-3*math.Abs(central) && !(doubt >= miss/20):
				measured[i] = central
			}
			before[i] = central
		}
	}
	return measured
}
