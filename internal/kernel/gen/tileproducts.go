package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The routines on tiles work in float32. Those that are bound by arithmetic are emitted for both
// instruction sets, and the others for 256-bit vectors only.
const (
	singleBytes = 4
	tileShift   = 8 // a tile is 64 numbers, or 2⁸ bytes
	tileBytes   = 1 << tileShift
)

// tileParts is the number of vectors in a tile.
func (e *emitter) tileParts() int { return tileBytes / e.vectorBytes() }

func (e *emitter) part(tile operand.Mem, v int) operand.Mem { return tile.Offset(v * e.vectorBytes()) }

func (e *emitter) loadParts(tile operand.Mem, first, count int) []vector {
	parts := make([]vector, count)
	for v := range parts {
		parts[v] = e.load(e.part(tile, first+v), nil)
	}
	return parts
}

func (e *emitter) splat(from operand.Op) vector {
	v := e.newVector()
	e.VBROADCASTSS(from, v)
	return v
}

// pairSums32 interleaves partial sums of two vectors.
func (e *emitter) pairSums32(x, y vector) vector {
	return e.apply(e.VADDPS, e.apply(e.VUNPCKLPS, x, y), e.apply(e.VUNPCKHPS, x, y))
}

// fourSums finishes the sums of the lanes of the four vectors in two pairs.
func (e *emitter) fourSums(first, second vector) reg.Register {
	sums, upper := e.apply(e.VADDPS, e.apply(e.VUNPCKLPD, first, second), e.apply(e.VUNPCKHPD, first, second)), e.XMM()
	if e.evex {
		half := e.YMM()
		e.VEXTRACTF64X4(operand.U8(1), sums, half)
		e.VADDPS(half, sums.AsY(), sums.AsY())
		e.VEXTRACTF32X4(operand.U8(1), sums.AsY(), upper)
	} else {
		e.VEXTRACTF128(operand.U8(1), sums, upper)
	}
	e.VADDPS(upper, sums.AsX(), upper)
	return upper
}

func (e *emitter) addFourSums(to operand.Mem, first, second vector) {
	total := e.fourSums(first, second)
	e.VADDPS(to, total, total)
	e.VMOVUPS(total, to)
}

func (e *emitter) singleStride(name string) reg.Register {
	r := e.word(name)
	e.SHLQ(operand.U8(2), r)
	return r
}

func (e *emitter) denseRoutines() {
	e.routine("denseProduct", denseProductSignature, func() {
		dst, matrix := e.word("dst"), e.word("matrix")
		rowStride, depthStride := e.singleStride("rowStride"), e.singleStride("depthStride")
		const height = 6
		width := e.tileVectors
		e.forStrips(e.word("rows"), height, func(rows int) {
			offset := e.GP64()
			e.MOVQ(operand.U32(tileBytes), offset)
			e.countDown(offset, width*e.vectorBytes(), func() {
				sums, src, entries := e.zeros(rows*width), e.word("src"), e.newCursor(at(matrix), rowStride, rows)
				e.ADDQ(offset, src)
				e.countDown(e.word("depth"), 1, func() {
					x := e.loadParts(at(src), 0, width)
					for i := range rows {
						entry := e.splat(entries.row(i))
						for v := range width {
							e.VFMADD231PS(x[v], entry, sums[i*width+v])
						}
					}
					e.ADDQ(operand.U32(tileBytes), src)
					e.move(entries, depthStride)
				})
				adds := e.word("adds")
				for i := range rows {
					e.finish(at(dst).Idx(offset, 1), i*e.tileParts(), adds, sums[i*width:][:width])
				}
			})
			e.ADDQ(operand.U32(rows*tileBytes), dst)
			for range rows {
				e.ADDQ(rowStride, matrix)
			}
		})
	})

	e.routine("denseDots", denseDotsSignature, func() {
		left, sums, stride := e.word("left"), e.word("sums"), e.singleStride("stride")
		const width = 4
		height := (e.registers - 1) / (width + 1) // each row has its sums and one operand
		e.forStrips(e.word("rows"), height, func(rows int) {
			right, out := e.word("right"), e.newCursor(at(sums), stride, rows)
			e.countDown(e.word("columns"), width, func() {
				dots := make([]vector, rows*width)
				for v := range e.tileParts() {
					x := make([]vector, rows)
					for i := range x {
						x[i] = e.load(e.part(at(left), i*e.tileParts()+v), nil)
					}
					for j := range width {
						y := e.load(e.part(at(right), j*e.tileParts()+v), nil)
						for i := range x {
							if v == 0 {
								dots[i*width+j] = e.apply(e.VMULPS, x[i], y)
							} else {
								e.VFMADD231PS(x[i], y, dots[i*width+j])
							}
						}
					}
				}
				for i := range rows {
					d := dots[i*width:]
					e.addFourSums(out.row(i), e.pairSums32(d[0], d[1]), e.pairSums32(d[2], d[3]))
				}
				e.ADDQ(operand.U32(width*tileBytes), right)
				e.move(out, operand.U8(width*singleBytes))
			})
			e.ADDQ(operand.U32(rows*tileBytes), left)
			for range rows {
				e.ADDQ(stride, sums)
			}
		})
	})
}

func (e *emitter) sampleProduct() {
	e.routine("sampleProduct", productSignature, func() {
		dst, matrix := e.word("dst"), e.word("matrix")
		rowStride, depthStride := e.singleStride("rowStride"), e.singleStride("depthStride")
		e.countDown(e.word("rows"), 1, func() {
			sums, src, entries := e.zeros(e.tileParts()), e.word("src"), e.copyWord(matrix)
			e.countDown(e.word("depth"), 1, func() {
				for v, sum := range sums {
					e.VFMADD231PS(e.part(at(entries), v), e.load(e.part(at(src), v), nil), sum)
				}
				e.ADDQ(operand.U32(tileBytes), src)
				e.ADDQ(depthStride, entries)
			})
			for v, sum := range sums {
				e.VMOVUPS(sum, e.part(at(dst), v))
			}
			e.ADDQ(operand.U32(tileBytes), dst)
			e.ADDQ(rowStride, matrix)
		})
	})
}
