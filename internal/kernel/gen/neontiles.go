package main

import "math"

// The routines on tiles do what their namesakes of [emitter] do, with the same signatures.

const neonParts = tileBytes / neonBytes // vectors in a tile

func (l lanewise) part(tile *register, v int) *register { return l.load(tile, v*neonBytes, true) }

func (l lanewise) storeTile(tile *register, parts []*register) { l.storeRow(tile, 2*len(parts), parts) }

// next loads the int32 at a pointer, and moves the pointer on.
func (n *neon) next(pointer *register) *register {
	r := newWord()
	n.emit("MOVW.P 4(R%v), R%v", pointer, r)
	return r
}

// indexed returns base + index·2^shift.
func (n *neon) indexed(base, index *register, shift int) *register {
	r := newWord()
	n.emit("ADD R%v<<%d, R%v, R%v", index, shift, base, r)
	return r
}

// addSum adds the lanes of a vector to a number in memory.
func (l lanewise) addSum(pointer *register, offset int, v *register) {
	l.store(pointer, offset, false, l.add(l.sumLanes(v), l.load(pointer, offset, false)))
}

func (n *neon) tileProducts() {
	l := n.singles()
	n.sparseRoutines()
	n.largestRoutines()
	n.routine("sampleProduct"+tileSuffix, productSignature, func() {
		dst, matrix, rowStride, depthStride := n.word("dst"), n.word("matrix"), n.stride("rowStride", float32s), n.stride("depthStride", float32s)
		n.countDown(n.word("rows"), 1, func() {
			sums, src, entries := n.zeros(neonParts), n.word("src"), n.copyWord(matrix)
			n.countDown(n.word("depth"), 1, func() {
				for v, sum := range sums {
					l.fma(l.part(entries, v), l.part(src, v), sum)
				}
				n.advance(tileBytes, src)
				n.advanceBy(depthStride, 1, entries)
			})
			l.storeTile(dst, sums)
			n.advance(tileBytes, dst)
			n.advanceBy(rowStride, 1, matrix)
		})
	})
	n.denseProduct()
	n.denseDots()
}

func (n *neon) denseProduct() {
	n.routine("denseProduct"+tileSuffix, denseProductSignature, func() {
		const width = 4 // vectors
		l, dst, matrix := n.singles(), n.word("dst"), n.word("matrix")
		rowStride, depthStride := n.stride("rowStride", float32s), n.stride("depthStride", float32s)
		n.inPieces(n.word("rows"), tileHeights, func(rows int) {
			srcStrip, strips := n.word("src"), newWord()
			n.emit("MOVD $%d, R%v", neonParts/width, strips)
			n.countDown(strips, 1, func() {
				sums, src, entries := n.zeros(rows*width), n.copyWord(srcStrip), n.rowPointers(matrix, rowStride, rows)
				n.countDown(n.word("depth"), 1, func() {
					x := l.loadRow(src, 2*width)
					for i := range rows {
						entry := l.broadcastAndMove(entries[i], depthStride)
						for v := range x {
							l.fma(x[v], entry, sums[i*width+v])
						}
					}
					n.advance(tileBytes, src)
				})
				adds := n.word("adds")
				for i := range rows {
					l.finish(dst, i*neonParts, adds, sums[i*width:][:width])
				}
				n.advance(width*neonBytes, dst, srcStrip)
			})
			n.advance((rows-1)*tileBytes, dst)
			n.advanceBy(rowStride, rows, matrix)
		})
	})
}

func (n *neon) denseDots() {
	n.routine("denseDots"+tileSuffix, denseDotsSignature, func() {
		const width = 4
		l, left, sums, stride := n.singles(), n.word("left"), n.word("sums"), n.stride("stride", float32s)
		pairSums := func(x, y *register) *register { return l.encode("FADDP", x, x, y) }
		n.inPieces(n.word("rows"), []int{4, 1}, func(rows int) {
			right, out := n.word("right"), n.rowPointers(sums, stride, rows)
			n.countDown(n.word("columns"), width, func() {
				dots := n.zeros(rows * width)
				for v := range neonParts {
					x := make([]*register, rows)
					for i := range x {
						x[i] = l.part(left, i*neonParts+v)
					}
					for j := range width {
						y := l.part(right, j*neonParts+v)
						for i := range x {
							l.fma(x[i], y, dots[i*width+j])
						}
					}
				}
				for i, row := range out {
					d := dots[i*width:]
					l.store(row, 0, true, l.add(pairSums(pairSums(d[0], d[1]), pairSums(d[2], d[3])), l.part(row, 0)))
				}
				n.advance(width*tileBytes, right)
				n.advance(width*singleBytes, out...)
			})
			n.advance(rows*tileBytes, left)
			n.advanceBy(stride, rows, sums)
		})
	})
}

// forSingles walks pointer parameters in step over n numbers, a vector at a time.
func (l lanewise) forSingles(names []string, body func(p []*register)) {
	p := make([]*register, len(names))
	for i, name := range names {
		p[i] = l.word(name)
	}
	l.countDown(l.word("n"), neonBytes/singleBytes, func() {
		body(p)
		l.advance(neonBytes, p...)
	})
}

// mapSingles replaces the first parameter's numbers by a function of all parameters'.
func (l lanewise) mapSingles(names []string, f func(v []*register) *register) {
	l.forSingles(names, func(p []*register) {
		values := make([]*register, len(p))
		for i := range p {
			values[i] = l.part(p[i], 0)
		}
		l.store(p[0], 0, true, f(values))
	})
}

func (l lanewise) exp32(x *register) *register {
	x = l.minimum(l.constant(60), l.maximum(l.constant(-60), x))
	whole := l.encode("FCVTNS", newVector(), l.mul(x, l.constant(math.Log2E)))
	r := l.fma(l.encode("SCVTF", newVector(), whole), l.constant(-math.Ln2), x)
	sum := l.constant(1.0 / 720)
	for _, coefficient := range []float64{1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1} {
		sum = l.fma(sum, r, l.constant(coefficient))
	}
	return l.mul(sum, l.addIntegers(l.shiftLeft(whole, 23), l.constant(1)))
}

func (l lanewise) flush(x, tiny *register) *register { return l.sub(l.add(x, tiny), tiny) }

func (n *neon) tileFunctions() {
	l := n.singles()
	n.routine("rectify"+tileSuffix, "func(n int, x *float32)", func() {
		zero := l.constant(0)
		l.mapSingles([]string{"x"}, func(v []*register) *register { return l.maximum(zero, v[0]) })
	})
	n.routine("gate"+tileSuffix, "func(n int, slopes, x *float32)", func() {
		zero := l.constant(0)
		l.mapSingles([]string{"slopes", "x"}, func(v []*register) *register { return n.and(l.compare(zero, less, v[1]), v[0]) })
	})
	n.routine("squash"+tileSuffix, "func(n int, x *float32, steepness, height, floor float32)", func() {
		steepness, height, floor, one := l.sub(l.constant(0), l.parameter("steepness")), l.parameter("height"), l.parameter("floor"), l.constant(1)
		l.mapSingles([]string{"x"}, func(v []*register) *register {
			return l.add(l.div(height, l.add(l.exp32(l.mul(steepness, v[0])), one)), floor)
		})
	})
	n.routine("exp"+tileSuffix, "func(n int, x *float32)", func() {
		l.mapSingles([]string{"x"}, func(v []*register) *register { return l.exp32(v[0]) })
	})
	n.routine("unsquash"+tileSuffix, "func(n int, slopes, y *float32, floor float32)", func() {
		floor, one := l.parameter("floor"), l.constant(1)
		l.mapSingles([]string{"slopes", "y"}, func(v []*register) *register { return l.mul(l.mul(l.sub(one, v[1]), l.sub(v[1], floor)), v[0]) })
	})
	n.routine("residual"+tileSuffix, "func(n int, x, targets, weights *float32)", func() {
		l.mapSingles([]string{"x", "targets", "weights"}, func(v []*register) *register { return l.mul(l.sub(v[0], v[1]), v[2]) })
	})
	n.softmax()
	n.conversions()
	n.descend()
}

func (n *neon) softmax() {
	n.routine("softmax"+tileSuffix, "func(n, classes int, x *float32)", func() {
		l := n.singles()
		l.forSingles([]string{"x"}, func(p []*register) {
			forClasses := func(body func(logit *register)) {
				logit := n.copyWord(p[0])
				n.countDown(n.word("classes"), 1, func() {
					body(logit)
					n.advance(tileBytes, logit)
				})
			}
			largest, total := l.part(p[0], 0), l.constant(0)
			forClasses(func(logit *register) { l.encode("FMAX", largest, largest, l.part(logit, 0)) })
			forClasses(func(logit *register) {
				power := l.exp32(l.sub(l.part(logit, 0), largest))
				l.encode("FADD", total, total, power)
				l.store(logit, 0, true, power)
			})
			share := l.div(l.constant(1), total)
			forClasses(func(logit *register) { l.store(logit, 0, true, l.mul(share, l.part(logit, 0))) })
		})
	})
}

// extend returns the two halves of a vector of unsigned integers, in lanes twice as wide.
func (n *neon) extend(x *register, lower, upper, wide string) []*register {
	halves := []*register{newVector(), newVector()}
	n.emit("VUXTL V%v.%s, V%v.%s", x, lower, halves[0], wide)
	n.emit("VUXTL2 V%v.%s, V%v.%s", x, upper, halves[1], wide)
	return halves
}

func (n *neon) conversions() {
	l := n.singles()
	n.routine("widen"+tileSuffix, widenSignature, func() {
		dst, src, chosen, scales, shifts := n.word("dst"), n.word("src"), n.word("chosen"), n.word("scales"), n.word("shifts")
		n.countDown(n.word("count"), 1, func() {
			line := n.next(chosen)
			scale, shift := l.broadcast(n.indexed(scales, line, l.shift)), l.broadcast(n.indexed(shifts, line, l.shift))
			var parts []*register
			for _, bytes := range l.loadRow(n.indexed(src, line, tileShift-l.shift), 2*neonParts/singleBytes) {
				for _, shorts := range n.extend(bytes, "B8", "B16", "H8") {
					for _, x := range n.extend(shorts, "H4", "H8", "S4") {
						parts = append(parts, l.fma(l.encode("SCVTF", x, x), scale, n.clone(shift)))
					}
				}
			}
			l.storeTile(dst, parts)
			n.advance(tileBytes, dst)
		})
	})
	n.routine("narrow"+tileSuffix, narrowSignature, func() {
		dst, src, stride, tiny := n.word("dst"), n.word("src"), n.stride("stride", float64s), l.constant(0x1p-50)
		n.countDown(n.word("rows"), 1, func() {
			for v := range neonParts {
				x := n.doubles().encode("FCVTN", newVector(), l.part(src, 2*v))
				n.doubles().encode("FCVTN2", x, l.part(src, 2*v+1))
				l.store(dst, v*neonBytes, true, l.flush(x, tiny))
			}
			n.advance(tileBytes, dst)
			n.advanceBy(stride, 1, src)
		})
	})
}

func (n *neon) descend() {
	n.routine("descend"+tileSuffix, descendSignature, func() {
		l := n.singles()
		meanShare, squareShare := l.parameter("meanShare"), l.parameter("squareShare")
		rate, keep, floor := l.parameter("rate"), l.parameter("keep"), l.parameter("floor")
		zero, sign, tiny := l.constant(0), n.bits(1<<63|1<<31), l.constant(0x1p-50)
		l.forSingles([]string{"x", "gradient", "levels", "mean", "square", "total"}, func(p []*register) {
			x, gradient, levels, mean, square := l.part(p[0], 0), l.flush(l.part(p[1], 0), tiny), l.part(p[2], 0), l.part(p[3], 0), l.part(p[4], 0)
			l.store(p[1], 0, true, zero)
			l.store(p[5], 0, true, l.add(gradient, l.part(p[5], 0)))
			l.store(p[4], 0, true, l.fma(l.sub(l.fma(gradient, gradient, l.mul(tiny, tiny)), square), squareShare, square))

			gradient = l.add(gradient, n.xor(n.and(x, sign), levels))
			mean = l.flush(l.fma(l.sub(gradient, mean), meanShare, mean), tiny)
			l.store(p[3], 0, true, mean)

			metric := l.add(l.add(l.encode("FSQRT", newVector(), square), floor), levels)
			l.store(p[0], 0, true, l.flush(l.fms(l.div(mean, metric), rate, l.mul(x, keep)), tiny))
		})
	})
}
