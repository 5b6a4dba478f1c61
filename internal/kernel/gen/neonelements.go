package main

// forElements walks slice parameters of one length in step, in pieces of at most so many elements.
func (l lanewise) forElements(names []string, most int, body func(pointers []*register, cols int)) {
	pointers := make([]*register, len(names))
	for i, name := range names {
		pointers[i] = l.word(name + "_base")
	}
	sizes := []int{2, 1}
	if most > 2 {
		sizes = []int{most, 2, 1}
	}
	l.inPieces(l.word(names[0]+"_len"), sizes, func(cols int) {
		body(pointers, cols)
		l.advance(cols*elementBytes, pointers...)
	})
}

// mapElements emits output[i] = f(inputs[0][i], inputs[1][i], …) for the slice parameters of those names.
func (l lanewise) mapElements(output string, inputs []string, most int, f func(v []*register) *register) {
	l.forElements(append([]string{output}, inputs...), most, func(pointers []*register, cols int) {
		for j := range vectorsIn(cols) {
			values := make([]*register, len(inputs))
			for i := range values {
				values[i] = l.load(pointers[i+1], j*neonBytes, cols > 1)
			}
			l.store(pointers[0], j*neonBytes, cols > 1, f(values))
		}
	})
}

func (n *neon) vectorRoutines() {
	const most = 2 * unroll
	l := n.doubles()
	sum := func(name string, add func(x, y, sum *register)) {
		n.routine(name, "func(x, y []float64) float64", func() {
			sums := n.zeros(unroll)
			l.forElements([]string{"x", "y"}, most, func(p []*register, cols int) {
				x := l.loadRow(p[0], cols)
				for j, y := range l.loadRow(p[1], cols) {
					add(x[j], y, sums[j])
				}
			})
			n.emit("FMOVD F%v, %s", l.sumLanes(l.add(l.add(sums[0], sums[1]), l.add(sums[2], sums[3]))), n.argument("ret"))
		})
	}
	sum("dotNEON", func(x, y, sum *register) { l.fma(x, y, sum) })
	sum("absDotNEON", func(x, y, sum *register) {
		l.fma(l.encode("FABS", newVector(), x), l.encode("FABS", newVector(), y), sum)
	})
	n.routine("axpyNEON", "func(alpha float64, x, y []float64)", func() {
		alpha := l.parameter("alpha")
		l.mapElements("y", []string{"x", "y"}, most, func(v []*register) *register { return l.fma(alpha, v[0], v[1]) })
	})
	n.routine("affineNEON", "func(dst []float64, alpha float64, x []float64, beta float64)", func() {
		alpha, beta := l.parameter("alpha"), l.parameter("beta")
		l.mapElements("dst", []string{"x"}, most, func(v []*register) *register { return l.fma(alpha, v[0], n.clone(beta)) })
	})

	const binary = "func(dst, x, y []float64)"
	combine := func(name string, op func(x, y *register) *register) {
		n.routine(name, binary, func() {
			l.mapElements("dst", []string{"x", "y"}, most, func(v []*register) *register { return op(v[0], v[1]) })
		})
	}
	combine("addNEON", l.add)
	combine("subNEON", l.sub)
	combine("mulNEON", l.mul)
	combine("divNEON", l.div)
	combine("minNEON", l.minimum)
	combine("maxNEON", l.maximum)
	n.routine("sqrtNEON", "func(dst, x []float64)", func() {
		l.mapElements("dst", []string{"x"}, most, func(v []*register) *register { return l.encode("FSQRT", newVector(), v[0]) })
	})
	n.routine("mulAddNEON", binary, func() {
		l.mapElements("dst", []string{"x", "y", "dst"}, most, func(v []*register) *register { return l.fma(v[0], v[1], v[2]) })
	})
	n.sumProducts()

	formulas[*register, *register]{l}.forFunctions(func(name string, f func(*register) *register) {
		n.routine(name+"NEON", "func(dst, x []float64)", func() {
			l.mapElements("dst", []string{"x"}, 2, func(v []*register) *register { return f(v[0]) })
		})
	})
}

func (n *neon) sumProducts() {
	n.routine("sumProductsNEON", sumProductsSignature, func() {
		l, a, b, aStride, bStride := n.doubles(), n.word("a"), n.word("b"), n.stride("aStride", float64s), n.stride("bStride", float64s)
		l.forElements([]string{"dst"}, 4*unroll, func(dst []*register, cols int) {
			sums, aRow, bRow := n.zeros(vectorsIn(cols)), n.copyWord(a), n.copyWord(b)
			n.countDown(n.word("k"), 1, func() {
				x := l.loadRow(aRow, cols)
				for j, y := range l.loadRow(bRow, cols) {
					l.fma(x[j], y, sums[j])
				}
				n.advanceBy(aStride, 1, aRow)
				n.advanceBy(bStride, 1, bRow)
			})
			l.storeRow(dst[0], cols, sums)
			n.advance(cols*elementBytes, a, b)
		})
	})
}
