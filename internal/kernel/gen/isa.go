package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An instructionSet describes a vector extension. Every operation whose
// instructions differ between the extensions is in this file.
type instructionSet struct {
	name      string
	lanes     int  // float64 values in a vector
	registers int  // vector registers
	evex      bool // has mask registers and the other additions of AVX-512

	// The register tiles of the two products, as large as the registers allow.
	tileVectors int // vectors across a tile of multiplyTiles
	dotRows     int // rows in a tile of multiplyRows
}

var (
	avx2   = instructionSet{name: "AVX2", lanes: 4, registers: 16, tileVectors: 2, dotRows: 2}
	avx512 = instructionSet{name: "AVX512", lanes: 8, registers: 32, evex: true, tileVectors: 4, dotRows: 4}
)

type (
	vector = reg.VecVirtual
	// A mask selects lanes. In loads and stores, nil selects them all.
	mask = reg.Register
)

func (e *emitter) newVector() vector {
	if e.evex {
		return e.ZMM()
	}
	return e.YMM()
}

func (e *emitter) newMask() mask {
	if e.evex {
		return e.K()
	}
	return e.YMM()
}

// load reads the selected lanes and zeroes the others, whose memory need not exist.
func (e *emitter) load(from operand.Mem, lanes mask) vector {
	v := e.newVector()
	switch {
	case lanes == nil:
		e.VMOVUPD(from, v)
	case e.evex:
		e.VMOVUPD_Z(from, lanes, v)
	default:
		e.VMASKMOVPD(from, lanes, v)
	}
	return v
}

// store writes the selected lanes.
func (e *emitter) store(to operand.Mem, lanes mask, v vector) {
	switch {
	case lanes == nil:
		e.VMOVUPD(v, to)
	case e.evex:
		e.VMOVUPD(v, lanes, to)
	default:
		e.VMASKMOVPD(v, lanes, to)
	}
}

// choose returns yes in the selected lanes and no in the others.
func (e *emitter) choose(lanes mask, yes, no vector) vector {
	v := e.newVector()
	if e.evex {
		e.VBLENDMPD(yes, no, lanes, v)
	} else {
		e.VBLENDVPD(lanes, yes, no, v)
	}
	return v
}

// ldexp returns x·2ⁿ, rounded once, for x near 1 and whole n with |n| < 2000.
func (e *emitter) ldexp(x, n vector) vector {
	if e.evex {
		return e.apply(e.VSCALEFPD, x, n)
	}
	return formulas[vector, mask]{e}.ldexpByHalves(x, n)
}

// loadPairs fills a vector with two adjacent values from each of lanes/2 addresses.
func (e *emitter) loadPairs(from []operand.Mem) vector {
	v := e.newVector()
	e.VMOVUPD(from[0], v.AsX())
	for i := 1; i < len(from); i++ {
		if e.evex {
			e.VINSERTF64X2(operand.U8(i), from[i], v, v)
		} else {
			e.VINSERTF128(operand.U8(i), from[i], v, v)
		}
	}
	return v
}

// sumLanes returns a 256-bit vector of the sums of the lanes of each of four
// vectors. It adds in the same order for all four.
func (e *emitter) sumLanes(v [4]vector) vector {
	pairSums := func(x, y vector) vector {
		sums := e.add(e.apply(e.VUNPCKLPD, x, y), e.apply(e.VUNPCKHPD, x, y))
		if e.evex {
			upper := e.YMM()
			e.VEXTRACTF64X4(operand.U8(1), sums, upper)
			e.VADDPD(upper, sums.AsY(), sums.AsY())
		}
		return sums
	}
	x, y := pairSums(v[0], v[1]).AsY(), pairSums(v[2], v[3]).AsY()
	lower, upper := e.YMM(), e.YMM()
	if e.evex {
		e.VSHUFF64X2(operand.U8(0b00), y, x, lower)
		e.VSHUFF64X2(operand.U8(0b11), y, x, upper)
	} else {
		e.VPERM2F128(operand.U8(0x20), y, x, lower)
		e.VPERM2F128(operand.U8(0x31), y, x, upper)
	}
	e.VADDPD(upper, lower, lower)
	return lower
}

// whereEqual returns v in the float32 lanes in which x equals y, and 0 in the others.
func (e *emitter) whereEqual(x vector, y operand.Mem, v vector) vector {
	lanes, kept := e.newMask(), e.newVector()
	e.VCMPPS(operand.U8(equal), y, x, lanes)
	if e.evex {
		e.VMOVAPS_Z(v, lanes, kept)
	} else {
		e.VANDPS(v, lanes, kept)
	}
	return kept
}
