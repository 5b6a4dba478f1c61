package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (e *emitter) single(x float32) vector {
	bits := uint64(math.Float32bits(x))
	return e.bits(bits<<32 | bits)
}

// fma32 returns x·y + z, and keeps its operands.
func (e *emitter) fma32(x, y, z vector) vector {
	sum := e.clone(z)
	e.VFMADD231PS(x, y, sum)
	return sum
}

// exp32 is 2ⁿ·eʳ with |r| ≤ ln 2/2, by Taylor's series. It clamps x to ±60, which keeps
// every later product clear of the slow subnormal numbers. NaN stays NaN.
func (e *emitter) exp32(x vector) vector {
	x = e.apply(e.VMINPS, e.single(60), e.apply(e.VMAXPS, e.single(-60), x))
	whole, n := e.newVector(), e.newVector()
	e.VCVTPS2DQ(e.apply(e.VMULPS, x, e.single(math.Log2E)), whole)
	e.VCVTDQ2PS(whole, n)
	r := e.fma32(n, e.single(-math.Ln2), x)
	sum := e.single(1.0 / 720)
	for _, coefficient := range []float32{1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1} {
		e.VFMADD213PS(e.single(coefficient), r, sum)
	}
	e.VPSLLD(operand.U8(23), whole, whole)
	return e.apply(e.VMULPS, sum, e.apply(e.VPADDD, whole, e.single(1)))
}

// forSingles walks pointer parameters in step over n numbers, a multiple of 8.
func (e *emitter) forSingles(names []string, body func(p []operand.Mem)) {
	index, p := e.word("n"), make([]operand.Mem, len(names))
	for i, name := range names {
		p[i] = at(e.word(name)).Idx(index, singleBytes)
	}
	e.countDown(index, e.vectorBytes()/singleBytes, func() { body(p) })
}

func (e *emitter) tileFunctions() {
	e.routine("rectify", "func(n int, x *float32)", func() {
		zero := e.single(0)
		e.forSingles([]string{"x"}, func(p []operand.Mem) { e.VMOVUPS(e.apply(e.VMAXPS, zero, p[0]), p[0]) })
	})
	e.routine("gate", "func(n int, slopes, x *float32)", func() {
		zero := e.single(0)
		e.forSingles([]string{"slopes", "x"}, func(p []operand.Mem) {
			open := e.YMM()
			e.VCMPPS(operand.U8(less), p[1], zero, open)
			e.VMOVUPS(e.apply(e.VANDPS, open, p[0]), p[0])
		})
	})
	e.routine("exp", "func(n int, x *float32)", func() {
		e.forSingles([]string{"x"}, func(p []operand.Mem) { e.VMOVUPS(e.exp32(e.load(p[0], nil)), p[0]) })
	})
	e.routine("unsquash", "func(n int, slopes, y *float32, floor float32)", func() {
		floor, one := e.splat(e.argument("floor")), e.single(1)
		e.forSingles([]string{"slopes", "y"}, func(p []operand.Mem) {
			slope := e.apply(e.VMULPS, e.apply(e.VSUBPS, one, p[1]), e.apply(e.VSUBPS, e.load(p[1], nil), floor))
			e.VMOVUPS(e.apply(e.VMULPS, slope, p[0]), p[0])
		})
	})
	e.routine("residual", "func(n int, x, targets, weights *float32)", func() {
		e.forSingles([]string{"x", "targets", "weights"}, func(p []operand.Mem) {
			e.VMOVUPS(e.apply(e.VMULPS, e.apply(e.VSUBPS, e.load(p[0], nil), p[1]), p[2]), p[0])
		})
	})
	e.softmax()
	e.widen()
	e.narrow()
}

func (e *emitter) softmax() {
	e.routine("softmax", "func(n, classes int, x *float32)", func() {
		e.forSingles([]string{"x"}, func(p []operand.Mem) {
			forClasses := func(body func(logit operand.Mem)) {
				logit := e.address(p[0])
				e.countDown(e.word("classes"), 1, func() {
					body(at(logit))
					e.ADDQ(operand.U32(tileBytes), logit)
				})
			}
			largest, total := e.load(p[0], nil), e.single(0)
			forClasses(func(logit operand.Mem) { e.VMAXPS(logit, largest, largest) })
			forClasses(func(logit operand.Mem) {
				power := e.exp32(e.apply(e.VSUBPS, e.load(logit, nil), largest))
				e.VADDPS(power, total, total)
				e.VMOVUPS(power, logit)
			})
			share := e.apply(e.VDIVPS, e.single(1), total)
			forClasses(func(logit operand.Mem) { e.VMOVUPS(e.apply(e.VMULPS, share, logit), logit) })
		})
	})
}

func (e *emitter) widen() {
	e.routine("widen", widenSignature, func() {
		dst, src, chosen, scales, shifts := e.word("dst"), e.word("src"), e.word("chosen"), e.word("scales"), e.word("shifts")
		e.countDown(e.word("count"), 1, func() {
			line := e.next(chosen)
			scale, shift := e.splat(at(scales).Idx(line, singleBytes)), e.splat(at(shifts).Idx(line, singleBytes))
			e.SHLQ(operand.U8(tileShift-2), line)
			for v := range e.tileParts() {
				x := e.YMM()
				e.VPMOVZXBD(at(src).Idx(line, 1).Offset(v*e.vectorBytes()/singleBytes), x)
				e.VCVTDQ2PS(x, x)
				e.VFMADD213PS(shift, scale, x)
				e.VMOVUPS(x, e.part(at(dst), v))
			}
			e.ADDQ(operand.U32(tileBytes), dst)
		})
	})
}

func (e *emitter) narrow() {
	e.routine("narrow", narrowSignature, func() {
		dst, src, stride, tiny := e.word("dst"), e.word("src"), e.stride("stride"), e.single(0x1p-50)
		e.countDown(e.word("rows"), 1, func() {
			for v := range e.tileParts() {
				x, upper := e.YMM(), e.XMM()
				e.VCVTPD2PSY(e.part(at(src), 2*v), x.AsX())
				e.VCVTPD2PSY(e.part(at(src), 2*v+1), upper)
				e.VINSERTF128(operand.U8(1), upper, x, x)
				e.VMOVUPS(e.apply(e.VSUBPS, e.apply(e.VADDPS, x, tiny), tiny), e.part(at(dst), v))
			}
			e.ADDQ(operand.U32(tileBytes), dst)
			e.ADDQ(stride, src)
		})
	})
}

// descend emits the step of kernel.Descend.
func (e *emitter) descend() {
	e.routine("descend", descendSignature, func() {
		scalar := func(name string) reg.VecVirtual { return e.splat(e.argument(name)) }
		meanShare, squareShare, rate, keep, floor := scalar("meanShare"), scalar("squareShare"), scalar("rate"), scalar("keep"), scalar("floor")
		zero, sign, tiny := e.single(0), e.bits(1<<63|1<<31), e.single(0x1p-50)
		e.forSingles([]string{"x", "gradient", "levels", "mean", "square", "total"}, func(p []operand.Mem) {
			x, gradient := e.load(p[0], nil), e.load(p[1], nil)
			e.VMOVUPS(zero, p[1])
			gradient = e.apply(e.VSUBPS, e.apply(e.VADDPS, gradient, tiny), tiny)
			e.VMOVUPS(e.apply(e.VADDPS, gradient, p[5]), p[5])
			square := e.load(p[4], nil)
			e.VFMADD231PS(e.apply(e.VSUBPS, e.fma32(gradient, gradient, e.apply(e.VMULPS, tiny, tiny)), square), squareShare, square)
			e.VMOVUPS(square, p[4])

			gradient = e.apply(e.VADDPS, gradient, e.apply(e.VXORPS, e.apply(e.VANDPS, x, sign), p[2]))
			mean := e.load(p[3], nil)
			e.VFMADD231PS(e.apply(e.VSUBPS, gradient, mean), meanShare, mean)
			mean = e.apply(e.VSUBPS, e.apply(e.VADDPS, mean, tiny), tiny)
			e.VMOVUPS(mean, p[3])

			metric := e.YMM()
			e.VSQRTPS(square, metric)
			metric = e.apply(e.VADDPS, e.apply(e.VADDPS, metric, floor), p[2])
			x = e.apply(e.VMULPS, x, keep)
			e.VFNMADD231PS(e.apply(e.VDIVPS, mean, metric), rate, x)
			e.VMOVUPS(e.apply(e.VSUBPS, e.apply(e.VADDPS, x, tiny), tiny), p[0])
		})
	})
}

func (e *emitter) squash() {
	e.routine("squash", "func(n int, x *float32, steepness, height, floor float32)", func() {
		steepness := e.apply(e.VSUBPS, e.single(0), e.splat(e.argument("steepness")))
		height, floor, one := e.splat(e.argument("height")), e.splat(e.argument("floor")), e.single(1)
		e.forSingles([]string{"x"}, func(p []operand.Mem) {
			below := e.apply(e.VADDPS, e.exp32(e.apply(e.VMULPS, steepness, p[0])), one)
			e.VMOVUPS(e.apply(e.VADDPS, e.apply(e.VDIVPS, height, below), floor), p[0])
		})
	})
}
