// Package integer states the arithmetic of an int8 model. It needs only the standard library.
//
// An int8 model is a graph of the usual ops whose numbers are whole, so float64 computes it exactly, and
// whatever runs a graph runs it too. The constructors here write its steps, and [Find] recognises them
// for an export that has real integers.
//
// Between layers, a value is 256 whole numbers that include 0. A device stores each as a level from 0 to
// 255, and the level that stands for 0 is the value's zero point.
package integer

import (
	"math"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// The limits of the arithmetic.
const (
	TopLevel      = 255
	TopWeight     = 127
	TopMultiplier = One - 1
	// One is what a multiplier is divided by.
	One = 1 << 16
	// TopSum bounds a layer's sums, so that int32 holds them before and after the multiplier.
	TopSum = 1<<31 - 2*One
)

// Grid rounds a feature to a level.
type Grid struct{ Low, Gain float32 }

// Level is ⌊(x − Low)·Gain⌋, from 0 to 255. It is in float32, so that a device gets the same level.
func (g Grid) Level(x float64) float64 {
	if scaled := float32((float32(x) - g.Low) * g.Gain); scaled > 0 {
		return math.Floor(float64(min(scaled, TopLevel)))
	}
	return 0
}

// Scale multiplies each number by its factor.
func Scale(x *ir.Value, factors []float64) *ir.Value {
	return ir.Binary(ir.Mul, x, ir.Constant(factors))
}

// AsScaled is the inverse of [Scale]. Any other value has the factor 1.
func AsScaled(v *ir.Value) (x *ir.Value, factors []float64) {
	switch {
	case v.Op == ir.OpAffine && v.Shift == 0:
		return v.Args[0], ir.Filled(v.Size, v.Scale).Data
	case v.Op == ir.OpBinary && v.Function == ir.Mul && v.Args[1].Op == ir.OpConstant:
		return v.Args[0], v.Args[1].Data
	}
	return v, ir.Filled(v.Size, 1).Data
}

// Round takes the nearest whole number, and a half goes up.
func Round(x *ir.Value) *ir.Value { return floorOf(x, 0.5) }

// Mean is an average pool, rounded. The shift exceeds a half, since dividing by the taps is not exact.
func Mean(levels *ir.Value, w ir.Window) *ir.Value {
	return floorOf(ir.Pool(ir.Add, levels, w), meanShift(w))
}

func meanShift(w ir.Window) float64 { return 0.5 + 0.25/float64(w.Taps()) }

func floorOf(x *ir.Value, shift float64) *ir.Value { return ir.Unary(ir.Floor, ir.Affine(x, 1, shift)) }

func asFloorOf(v *ir.Value) (x *ir.Value, shift float64) {
	if v.Op != ir.OpUnary || v.Function != ir.Floor || v.Args[0].Op != ir.OpAffine || v.Args[0].Scale != 1 {
		return nil, 0
	}
	return v.Args[0].Args[0], v.Args[0].Shift
}

// Saturate clips whole numbers to the levels around a zero point.
func Saturate(x *ir.Value, zero int) *ir.Value {
	negatedMax := func(x *ir.Value, bound int) *ir.Value {
		return ir.Neg(ir.Binary(ir.Max, x, ir.Filled(x.Size, float64(bound))))
	}
	return negatedMax(negatedMax(x, -zero), zero-TopLevel)
}

func asSaturated(v *ir.Value) (x *ir.Value, zero int) {
	var bounds [2]float64
	for k := range bounds {
		if v.Op != ir.OpAffine || v.Scale != -1 || v.Shift != 0 || v.Args[0].Op != ir.OpBinary || v.Args[0].Function != ir.Max {
			return nil, 0
		}
		var ok bool
		if bounds[k], ok = v.Args[0].Args[1].Uniform(); !ok {
			return nil, 0
		}
		v = v.Args[0].Args[0]
	}
	if !isWhole(-bounds[1], 0, TopLevel) || bounds[0]+bounds[1] != -TopLevel {
		return nil, 0
	}
	return v, int(-bounds[1])
}

func isWhole(x float64, low, high int) bool {
	return x >= float64(low) && x <= float64(high) && x == math.Floor(x)
}

// Rescale multiplies each unit of a layer by its multiplier over [One], and rounds.
func Rescale(layer *ir.Value, multipliers []int) *ir.Value {
	factors := make([]float64, layer.Size)
	for i := range factors {
		factors[i] = float64(multipliers[i/layer.Window.Places()]) / One
	}
	return Round(Scale(layer, factors))
}
