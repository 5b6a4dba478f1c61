package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// correlate emits the one routine of package line.
func (e *emitter) correlate() {
	e.routine("correlate", "func(vectors, taps int, dst, src *float64, offsets *int32, weights *float64, bias float64)", func() {
		dst, src, vectors := e.word("dst"), e.word("src"), e.word("vectors")
		piece := func(width int) {
			sums, offsets, weights := make([]vector, width), e.word("offsets"), e.word("weights")
			for v := range sums {
				sums[v] = e.broadcast(e.argument("bias"))
			}
			e.countDown(e.word("taps"), 1, func() {
				under, weight := at(e.address(element(src, e.next(offsets)))), e.broadcast(at(weights))
				for v, sum := range sums {
					e.VFMADD231PD(e.part(under, v), weight, sum)
				}
				e.ADDQ(operand.U8(elementBytes), weights)
			})
			for v, sum := range sums {
				e.store(e.part(at(dst), v), nil, sum)
			}
			e.ADDQ(operand.U32(width*e.vectorBytes()), dst)
			e.ADDQ(operand.U32(width*e.vectorBytes()), src)
		}
		// The last piece takes all that is left, since a narrow one would wait for its multiply-adds.
		const usual = 8
		e.SUBQ(operand.U8(usual-1), vectors)
		e.countDown(vectors, usual, func() { piece(usual) })
		e.ADDQ(operand.U8(usual-1), vectors)
		var widths []int
		for width := 2*usual - 2; width > 0; width-- {
			widths = append(widths, width)
		}
		e.switchAtLeast(vectors, widths, func(i int) { piece(widths[i]) })
	})
}

// processorQueries let package line tell the processor's features with the standard library alone.
func (e *emitter) processorQueries() {
	e.Function("cpuid")
	e.SignatureExpr("func(leaf uint32) (a, b, c uint32)")
	e.Load(e.Param("leaf"), reg.EAX)
	e.XORL(reg.ECX, reg.ECX)
	e.CPUID()
	for i, r := range []reg.Register{reg.EAX, reg.EBX, reg.ECX} {
		e.Store(r, e.ReturnIndex(i))
	}
	e.RET()

	e.Function("savedRegisters")
	e.SignatureExpr("func() uint32")
	e.XORL(reg.ECX, reg.ECX)
	e.XGETBV()
	e.Store(reg.EAX, e.ReturnIndex(0))
	e.RET()
}
