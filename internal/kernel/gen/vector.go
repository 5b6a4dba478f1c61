package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// unroll is the number of vectors per iteration of the arithmetic loops: enough
// to hide the loop's own cost, and the latency of a dot product's sums.
const unroll = 4

func (e *emitter) vectorRoutines() {
	sum := func(name string, add func(x, y, sum vector)) {
		e.routine(name, "func(x, y []float64) float64", func() {
			sums := e.zeros(unroll)
			e.forElements([]string{"x", "y"}, unroll, func(slot int, p []operand.Mem, lanes mask) {
				add(e.load(p[0], lanes), e.load(p[1], lanes), sums[slot])
			})
			total := e.add(e.add(sums[0], sums[1]), e.add(sums[2], sums[3]))
			result, err := e.ReturnIndex(0).Resolve()
			if err != nil {
				panic(err)
			}
			e.VMOVSD(e.sumLanes([4]vector{total, total, total, total}).AsX(), result.Addr)
		})
	}
	sum("dot", func(x, y, sum vector) { e.fma(x, y, sum) })
	sum("absDot", func(x, y, sum vector) {
		magnitude := e.bits(math.MaxInt64)
		e.fma(e.and(x, magnitude), e.and(y, magnitude), sum)
	})

	e.routine("axpy", "func(alpha float64, x, y []float64)", func() {
		alpha := e.broadcast(e.argument("alpha"))
		e.mapElements("y", []string{"x", "y"}, unroll, func(v []vector) vector { return e.fma(alpha, v[0], v[1]) })
	})
	e.routine("affine", "func(dst []float64, alpha float64, x []float64, beta float64)", func() {
		alpha, beta := e.broadcast(e.argument("alpha")), e.broadcast(e.argument("beta"))
		e.mapElements("dst", []string{"x"}, unroll, func(v []vector) vector { return e.fma(alpha, v[0], e.clone(beta)) })
	})

	const binary = "func(dst, x, y []float64)"
	arithmetic := func(name string, op func(x, y vector) vector) {
		e.routine(name, binary, func() {
			e.mapElements("dst", []string{"x", "y"}, unroll, func(v []vector) vector { return op(v[0], v[1]) })
		})
	}
	arithmetic("add", e.add)
	arithmetic("sub", e.sub)
	arithmetic("mul", e.mul)
	arithmetic("div", e.div)
	arithmetic("min", e.minimum)
	arithmetic("max", e.maximum)
	e.routine("sqrt", "func(dst, x []float64)", func() {
		e.mapElements("dst", []string{"x"}, unroll, func(v []vector) vector {
			e.VSQRTPD(v[0], v[0])
			return v[0]
		})
	})
	e.routine("mulAdd", binary, func() {
		e.mapElements("dst", []string{"x", "y", "dst"}, unroll, func(v []vector) vector { return e.fma(v[0], v[1], v[2]) })
	})
}

// mapElements emits output[i] = f(inputs[0][i], inputs[1][i], …) for the slice
// parameters of those names. The tail goes through the same f under a mask, so
// an element's result does not depend on its position.
func (e *emitter) mapElements(output string, inputs []string, vectors int, f func([]vector) vector) {
	e.forElements(append([]string{output}, inputs...), vectors, func(_ int, p []operand.Mem, lanes mask) {
		values := make([]vector, len(inputs))
		for i := range values {
			values[i] = e.load(p[i+1], lanes)
		}
		e.store(p[0], lanes, f(values))
	})
}

// forElements walks slice parameters of one length in step, so many vectors per
// iteration. Body gets the vector's slot in the iteration and its address in each slice.
func (e *emitter) forElements(slices []string, vectors int, body func(slot int, p []operand.Mem, lanes mask)) {
	count, index := e.Load(e.Param(slices[0]).Len(), e.GP64()), e.GP64()
	e.XORQ(index, index)
	bases := make([]reg.Register, len(slices))
	for i, name := range slices {
		bases[i] = e.base(name)
	}
	step := func(slots int, lanes mask) {
		for slot := range slots {
			p := make([]operand.Mem, len(bases))
			for i, base := range bases {
				p[i] = element(base, index).Offset(slot * e.vectorBytes())
			}
			body(slot, p, lanes)
		}
		e.ADDQ(operand.U32(slots*e.lanes), index)
	}
	if vectors > 1 {
		e.countDown(count, vectors*e.lanes, func() { step(vectors, nil) })
	}
	e.forVectors(count, func(lanes mask) { step(1, lanes) })
}

// sumProducts emits dst = Σₖ aₖ ⊙ bₖ over k > 0 rows, with the sums in registers.
func (e *emitter) sumProducts() {
	e.routine("sumProducts", sumProductsSignature, func() {
		count, dst, a, b := e.Load(e.Param("dst").Len(), e.GP64()), e.base("dst"), e.word("a"), e.word("b")
		aStride, bStride := e.stride("aStride"), e.stride("bStride")
		strip := func(vectors int, lanes mask) {
			sums, x, y := e.zeros(vectors), e.copyWord(a), e.copyWord(b)
			e.countDown(e.word("k"), 1, func() {
				for v, sum := range sums {
					e.fma(e.load(at(x).Offset(v*e.vectorBytes()), lanes), e.load(at(y).Offset(v*e.vectorBytes()), lanes), sum)
				}
				e.ADDQ(aStride, x)
				e.ADDQ(bStride, y)
			})
			for v, sum := range sums {
				e.store(at(dst).Offset(v*e.vectorBytes()), lanes, sum)
			}
			for _, pointer := range []reg.Register{dst, a, b} {
				e.ADDQ(operand.U32(vectors*e.vectorBytes()), pointer)
			}
		}
		e.countDown(count, 2*unroll*e.lanes, func() { strip(2*unroll, nil) })
		e.forVectors(count, func(lanes mask) { strip(1, lanes) })
	})
}

func (e *emitter) elementaryRoutines() {
	formulas[vector, mask]{e}.forFunctions(func(name string, f func(vector) vector) {
		e.routine(name, "func(dst, x []float64)", func() {
			e.mapElements("dst", []string{"x"}, 1, func(v []vector) vector { return f(v[0]) })
		})
	})
}
