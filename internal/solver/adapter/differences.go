package adapter

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/proxscore/proxscore/internal/solver/linalg"
)

// vectorFunc writes a function of a vector.
type vectorFunc func(dst, x []float64)

// secantSlope writes (f(x + length·v) − f(x − length·v))/(2·length).
func secantSlope(dst []float64, f vectorFunc, x, v []float64, length float64) {
	point, below := make([]float64, len(x)), make([]float64, len(dst))
	f(dst, floats.AddScaledTo(point, x, length, v))
	f(below, floats.AddScaledTo(point, x, -length, v))
	floats.Sub(dst, below)
	floats.Scale(0.5/length, dst)
}

// differentiateAlong writes the derivative of f along v by a central difference, which
// it shortens where it would leave the domain of f.
func differentiateAlong(dst []float64, f vectorFunc, x, v []float64) {
	const usual, shorter, shortest = 1e-6, 1e-9, 1e-12 // relative; the first balances truncation and rounding
	reach := 0.0
	for i := range v {
		reach = max(reach, math.Abs(v[i])/max(1, math.Abs(x[i])))
	}
	if clear(dst); reach == 0 {
		return
	}
	for _, length := range []float64{usual, shorter, shortest} {
		if secantSlope(dst, f, x, v, length/reach); linalg.AllFinite(dst) {
			return
		}
	}
}

// claim says that derivative writes the derivative of f at x along v.
type claim struct {
	f          vectorFunc
	derivative func(dst, x, v []float64)
	outputs    int
}

// mismatch is an output of f whose derivative is not what finite differences give.
type mismatch struct {
	output         int
	claimed, found float64
	excess         float64 // the difference, in units of what can be explained
}

// testAlong returns nil if the claim holds along v, or if differences cannot tell.
//
// No one step length suits all scales, so it tries many, and one that agrees is enough.
// A mismatch counts only where two lengths in a row give the same slope, and rounding
// is too small to have made it.
func (c claim) testAlong(x, v []float64) *mismatch {
	const (
		tolerance         = 1e-5               // relative, within which a slope confirms the claim
		longest, shortest = 1e-2, 1e-11        // the step lengths, which fall tenfold
		steadyWithin      = 1e-3               // relative, between the slopes of two lengths in a row
		rounding          = 8 * linalg.Epsilon // of a value
		visible           = 1e-8               // a relative change of a value that no rounding of its sum hides
		margin            = 10                 // by which a mismatch must exceed its explained error
	)
	var value, claimed, found, before []float64
	linalg.Resize(c.outputs, &value, &claimed, &found, &before)
	c.f(value, x)
	c.derivative(claimed, x, v)
	linalg.Fill(before, math.NaN())

	cleared, worst := make([]bool, c.outputs), make([]mismatch, c.outputs)
	for length := longest; length > shortest && slices.Contains(cleared, false); length /= 10 {
		secantSlope(found, c.f, x, v, length)
		for k, slope := range found {
			allowed := tolerance * math.Abs(slope)
			noise, change := rounding*math.Abs(value[k])/length, math.Abs(slope-before[k])
			apart := math.Abs(slope - claimed[k])
			if !linalg.Finite(apart) {
				apart = math.Inf(1)
			}
			cleared[k] = cleared[k] || linalg.Finite(slope) && apart <= allowed
			// Differences that vanish in the rounding of a sum agree with each other, at 0.
			steady := change <= steadyWithin*math.Abs(slope) && (slope != 0 || apart*length > visible*max(1, math.Abs(value[k])))
			if excess := apart / (allowed + margin*(noise+change)); steady && excess > max(1, worst[k].excess) {
				worst[k] = mismatch{k, claimed[k], slope, excess}
			}
		}
		before, found = found, before
	}
	for k := range worst {
		if !cleared[k] && worst[k].excess > 0 {
			return &worst[k]
		}
	}
	return nil
}

// test tries the claim along a random direction. If it fails, it halves the direction
// until one parameter is left, and returns that with its partial derivative.
func (c claim) test(x []float64, random *rand.Rand) (parameter int, wrong *mismatch) {
	v := randomDirection(x, random)
	if c.testAlong(x, v) == nil {
		return 0, nil
	}
	part := make([]float64, len(v))
	within := func(first, end int) *mismatch {
		clear(part)
		copy(part[first:end], v[first:end])
		return c.testAlong(x, part)
	}
	first, end := 0, len(v)
	for end-first > 1 {
		if middle := (first + end) / 2; within(first, middle) != nil {
			end = middle
		} else {
			first = middle
		}
	}
	if wrong = within(first, end); wrong != nil {
		wrong.claimed, wrong.found = wrong.claimed/v[first], wrong.found/v[first]
	}
	return first, wrong
}

// randomDirection moves each parameter by about its own size, or by about 1 if it is 0.
func randomDirection(x []float64, random *rand.Rand) []float64 {
	v := make([]float64, len(x))
	for i := range v {
		if v[i] = math.Copysign(0.5+random.Float64(), random.NormFloat64()); x[i] != 0 {
			v[i] *= math.Abs(x[i])
		}
	}
	return v
}
