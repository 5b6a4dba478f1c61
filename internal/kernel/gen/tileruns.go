package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// next loads the int32 at a pointer, and moves the pointer on.
func (e *emitter) next(pointer reg.Register) reg.Register {
	r := e.GP64()
	e.MOVLQSX(at(pointer), r)
	e.ADDQ(operand.U8(singleBytes), pointer)
	return r
}

// nextTile returns the address of the tile that a list names next.
func (e *emitter) nextTile(tiles, list reg.Register) operand.Mem {
	r := e.next(list)
	e.SHLQ(operand.U8(tileShift), r)
	e.ADDQ(tiles, r)
	return at(r)
}

// run is one of a kernel.Pattern: the tile of its row, whether to add to that, and how many columns follow.
type run struct {
	row         operand.Mem
	adds, count reg.Register
}

func (e *emitter) forRuns(rows string, body func(run)) {
	tiles, heads := e.word(rows), e.word("heads")
	e.countDown(e.word("runs"), 1, func() { body(run{e.nextTile(tiles, heads), e.next(heads), e.next(heads)}) })
}

// finish stores the sums from a part of a tile on, or adds them to it.
func (e *emitter) finish(tile operand.Mem, first int, adds reg.Register, sums []vector) {
	e.ifAtLeast(adds, 1, func() {
		for v, sum := range sums {
			e.VADDPS(e.part(tile, first+v), sum, sum)
		}
	})
	for v, sum := range sums {
		e.VMOVUPS(sum, e.part(tile, first+v))
	}
}

// addTerms sums the terms of a run, each of which takes so many columns. It keeps eight sums
// apart, which hides the latency of a multiply-add.
func (e *emitter) addTerms(r run, columns int, term func(sums []vector)) {
	const chains = 8
	sums := e.zeros(e.tileParts())
	if len(sums) < chains {
		e.ifAtLeast(r.count, chains*columns, func() {
			others := e.zeros(len(sums))
			e.countDown(r.count, 2*columns, func() {
				term(sums)
				term(others)
			})
			for v, sum := range sums {
				e.VADDPS(others[v], sum, sum)
			}
		})
	}
	e.countDown(r.count, columns, func() { term(sums) })
	e.finish(r.row, 0, r.adds, sums)
}

func (e *emitter) sparseRoutines() {
	e.routine("sparseProduct", sparseProductSignature, func() {
		src, columns, values := e.word("src"), e.word("columns"), e.word("values")
		e.forRuns("dst", func(r run) {
			e.addTerms(r, 1, func(sums []vector) {
				tile, value := e.nextTile(src, columns), e.splat(at(values))
				for v, sum := range sums {
					e.VFMADD231PS(e.part(tile, v), value, sum)
				}
				e.ADDQ(operand.U8(singleBytes), values)
			})
		})
	})

	e.routine("pairProduct", pairProductSignature, func() {
		left, right, columns := e.word("left"), e.word("right"), e.word("columns")
		e.forRuns("dst", func(r run) {
			e.addTerms(r, 2, func(sums []vector) {
				x, y := e.nextTile(left, columns), e.nextTile(right, columns)
				for v, sum := range sums {
					e.VFMADD231PS(e.part(x, v), e.load(e.part(y, v), nil), sum)
				}
			})
		})
	})

	e.routine("sparseDots", sparseDotsSignature, func() {
		right, columns, sums := e.word("right"), e.word("columns"), e.word("sums")
		e.forRuns("left", func(r run) {
			row := e.loadParts(r.row, 0, e.tileParts())
			dot := func() vector {
				tile := e.nextTile(right, columns)
				sum := e.apply(e.VMULPS, row[0], e.part(tile, 0))
				for v := 1; v < len(row); v++ {
					e.VFMADD231PS(e.part(tile, v), row[v], sum)
				}
				return sum
			}
			e.countDown(r.count, 4, func() {
				e.addFourSums(at(sums), e.pairSums32(dot(), dot()), e.pairSums32(dot(), dot()))
				e.ADDQ(operand.U8(4*singleBytes), sums)
			})
			e.countDown(r.count, 1, func() {
				one := dot()
				pair := e.pairSums32(one, one)
				total := e.fourSums(pair, pair)
				e.VADDSS(at(sums), total, total)
				e.VMOVSS(total, at(sums))
				e.ADDQ(operand.U8(singleBytes), sums)
			})
		})
	})
}

// largestRoutines go over each run once for every four vectors of a tile.
func (e *emitter) largestRoutines() {
	const width = 4
	forLargest := func(rows string, body func(r run, first int, largest []vector, forColumns func(func(offset reg.Register)))) {
		src, columns := e.word("src"), e.word("columns")
		e.forRuns(rows, func(r run) {
			forColumns := func(body func(offset reg.Register)) {
				list := e.copyWord(columns)
				e.countDown(e.copyWord(r.count), 1, func() {
					offset := e.next(list)
					e.SHLQ(operand.U8(tileShift), offset)
					body(offset)
				})
			}
			for first := 0; first < e.tileParts(); first += width {
				largest := e.loadParts(e.nextTile(src, e.copyWord(columns)), first, width)
				forColumns(func(offset reg.Register) {
					for v, x := range largest {
						e.VMAXPS(e.part(at(src).Idx(offset, 1), first+v), x, x)
					}
				})
				body(r, first, largest, forColumns)
			}
			e.LEAQ(at(columns).Idx(r.count, singleBytes), columns)
		})
	}
	e.routine("largest", largestSignature, func() {
		forLargest("dst", func(r run, first int, largest []vector, _ func(func(reg.Register))) {
			e.finish(r.row, first, r.adds, largest)
		})
	})
	e.routine("routeToLargest", routeSignature, func() {
		forLargest("slopes", func(r run, first int, largest []vector, forColumns func(func(reg.Register))) {
			rest, src, slopes := e.loadParts(r.row, first, width), e.word("src"), e.word("slopes")
			forColumns(func(offset reg.Register) {
				taken := make([]vector, width)
				for v := range taken {
					taken[v] = e.whereEqual(largest[v], e.part(at(src).Idx(offset, 1), first+v), rest[v])
					e.VXORPS(taken[v], rest[v], rest[v])
				}
				e.finish(at(slopes).Idx(offset, 1), first, r.adds, taken)
			})
		})
	})
}
