package main

// The routines on the runs of a pattern do what their namesakes of [emitter] do.

type neonRun struct{ row, adds, count *register }

func (n *neon) nextTile(tiles, list *register) *register {
	return n.indexed(tiles, n.next(list), tileShift)
}

func (n *neon) forRuns(rows string, body func(neonRun)) {
	tiles, heads := n.word(rows), n.word("heads")
	n.countDown(n.word("runs"), 1, func() { body(neonRun{n.nextTile(tiles, heads), n.next(heads), n.next(heads)}) })
}

func (l lanewise) finish(tile *register, first int, adds *register, sums []*register) {
	l.countDown(l.copyWord(adds), 1, func() {
		for v, sum := range sums {
			l.encode("FADD", sum, sum, l.part(tile, first+v))
		}
	})
	for v, sum := range sums {
		l.store(tile, (first+v)*neonBytes, true, sum)
	}
}

func (n *neon) sparseRoutines() {
	l := n.singles()
	n.routine("sparseProduct"+tileSuffix, sparseProductSignature, func() {
		src, columns, values := n.word("src"), n.word("columns"), n.word("values")
		n.forRuns("dst", func(r neonRun) {
			sums := n.zeros(neonParts)
			n.countDown(r.count, 1, func() {
				tile, value := n.nextTile(src, columns), l.broadcast(values)
				for v, sum := range sums {
					l.fma(l.part(tile, v), value, sum)
				}
				n.advance(singleBytes, values)
			})
			l.finish(r.row, 0, r.adds, sums)
		})
	})

	n.routine("pairProduct"+tileSuffix, pairProductSignature, func() {
		left, right, columns := n.word("left"), n.word("right"), n.word("columns")
		n.forRuns("dst", func(r neonRun) {
			sums := n.zeros(neonParts)
			n.countDown(r.count, 2, func() {
				x, y := n.nextTile(left, columns), n.nextTile(right, columns)
				for v, sum := range sums {
					l.fma(l.part(x, v), l.part(y, v), sum)
				}
			})
			l.finish(r.row, 0, r.adds, sums)
		})
	})

	n.routine("sparseDots"+tileSuffix, sparseDotsSignature, func() {
		right, columns, sums := n.word("right"), n.word("columns"), n.word("sums")
		n.forRuns("left", func(r neonRun) {
			row := l.loadRow(r.row, 2*neonParts)
			n.countDown(r.count, 1, func() {
				tile, chains := n.nextTile(right, columns), n.zeros(4)
				for v := range row {
					l.fma(l.part(tile, v), row[v], chains[v%len(chains)])
				}
				l.addSum(sums, 0, l.add(l.add(chains[0], chains[1]), l.add(chains[2], chains[3])))
				n.advance(singleBytes, sums)
			})
		})
	})
}

func (n *neon) largestRoutines() {
	const width = 8
	l := n.singles()
	loadParts := func(tile *register, first int) (parts []*register) {
		for v := range width {
			parts = append(parts, l.part(tile, first+v))
		}
		return parts
	}
	forLargest := func(rows string, body func(r neonRun, first int, largest []*register, list *register)) {
		src, columns := n.word("src"), n.word("columns")
		n.forRuns(rows, func(r neonRun) {
			for first := 0; first < neonParts; first += width {
				largest, list := loadParts(n.nextTile(src, n.copyWord(columns)), first), n.copyWord(columns)
				n.countDown(n.copyWord(r.count), 1, func() {
					tile := n.nextTile(src, list)
					for v, x := range largest {
						l.encode("FMAX", x, x, l.part(tile, first+v))
					}
				})
				body(r, first, largest, n.copyWord(columns))
			}
			n.emit("ADD R%v<<2, R%v", r.count, columns)
		})
	}
	n.routine("largest"+tileSuffix, largestSignature, func() {
		forLargest("dst", func(r neonRun, first int, largest []*register, _ *register) { l.finish(r.row, first, r.adds, largest) })
	})
	n.routine("routeToLargest"+tileSuffix, routeSignature, func() {
		forLargest("slopes", func(r neonRun, first int, largest []*register, list *register) {
			rest, src, slopes := loadParts(r.row, first), n.word("src"), n.word("slopes")
			n.countDown(n.copyWord(r.count), 1, func() {
				column, taken := n.next(list), make([]*register, width)
				tile := n.indexed(src, column, tileShift)
				for v := range taken {
					taken[v] = n.and(l.compare(largest[v], equal, l.part(tile, first+v)), rest[v])
					n.apply("VEOR", "B16", taken[v], rest[v], rest[v])
				}
				l.finish(n.indexed(slopes, column, tileShift), first, r.adds, taken)
			})
		})
	})
}
