// Package line slides a filter along a line of numbers, in the processor's vectors. It is apart
// from package kernel, so that a service that only predicts needs only the standard library.
package line

// Lanes divides the length of a result.
const Lanes = 8

type routine struct {
	lanes int
	run   func(vectors, taps int, dst, src *float64, offsets *int32, weights *float64, bias float64)
}

// routines are those that this processor runs, the fastest first.
var routines = tunedRoutines()

// Tuned reports whether [Correlate] can be called.
func Tuned() bool { return len(routines) > 0 }

// Correlate computes dst[i] = bias + Σₖ weights[k]·src[i + offsets[k]]. There must be a result and a weight.
func Correlate(dst, src []float64, offsets []int32, weights []float64, bias float64) {
	for _, offset := range offsets {
		if offset < 0 || int(offset)+len(dst) > len(src) {
			panic("line: a tap lies outside the source")
		}
	}
	if len(dst)%Lanes != 0 || len(weights) != len(offsets) {
		panic("line: the operands do not fit")
	}
	routines[0].run(len(dst)/routines[0].lanes, len(offsets), &dst[0], &src[0], &offsets[0], &weights[0], bias)
}
