package tiled

import (
	"cmp"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// term adds the tile at a column, times a factor, to that at a row. The factor is a
// coefficient, or in a product of tiles another address.
type term struct{ row, column, factor int32 }

// transposed swaps rows and columns, for the terms whose columns have slopes.
func (a *arranger) transposed(terms []term) (swapped []term) {
	var keys []uint64
	for k, t := range terms {
		if a.moves[t.column] {
			keys = append(keys, uint64(t.column)<<32|uint64(k))
		}
	}
	slices.Sort(keys)
	for _, key := range keys {
		t := terms[uint32(key)]
		swapped = append(swapped, term{t.column, t.row, t.factor})
	}
	return swapped
}

// addSums adds the step that computes some results from their terms, which come by row.
func (a *arranger) addSums(results span, terms []term) {
	a.addLinear(&linear{results: results, offsets: []address{0}, terms: terms})
}

func (a *arranger) copyOf(addresses []address, moves bool) span {
	s, terms := a.reserve(len(addresses), moves), make([]term, len(addresses))
	for k, at := range addresses {
		terms[k] = term{s.first + address(k), at, a.shared.one}
	}
	a.addSums(s, terms)
	return s
}

// termOf gives number i of an operand the factor. A shared operand's must be 1.
func (a *arranger) termOf(operand *ir.Value, factor coefficient) func(row address, i int) term {
	if addresses := a.addresses[operand]; operand.PerRow {
		return func(row address, i int) term { return term{row, addresses[i], factor} }
	}
	coefficients := a.shared.of[operand]
	return func(row address, i int) term { return term{row, ones, coefficients[i]} }
}

// elementwise makes each needed number the sum of one term from each maker.
func (a *arranger) elementwise(v *ir.Value, makers ...func(row address, i int) term) {
	numbers := a.numbersOf(v)
	s, terms := a.place(v, numbers), make([]term, 0, len(numbers)*len(makers))
	for k, i := range numbers {
		for _, makeTerm := range makers {
			terms = append(terms, makeTerm(s.first+address(k), i))
		}
	}
	a.addSums(s, terms)
}

func (a *arranger) affine(v *ir.Value) {
	shift := a.shared.constant(v.Shift)
	a.elementwise(v, a.termOf(v.Args[0], a.shared.constant(v.Scale)), func(row address, _ int) term { return term{row, ones, shift} })
}

func (a *arranger) binary(v *ir.Value) {
	x, y := v.Args[0], v.Args[1]
	switch f := v.Function; {
	case f == ir.Add:
		a.elementwise(v, a.termOf(x, a.shared.one), a.termOf(y, a.shared.one))
	case f == ir.Sub:
		a.elementwise(v, a.termOf(x, a.shared.one), a.termOf(y, a.shared.constant(-1)))
	case f == ir.Mul && x.PerRow && y.PerRow:
		left, right := a.addresses[x], a.addresses[y]
		a.addProducts(v, func(i int, add func(x, y address)) { add(left[i], right[i]) })
	case f == ir.Mul:
		if y.PerRow {
			x, y = y, x
		}
		addresses, factors := a.addresses[x], a.shared.of[y]
		a.elementwise(v, func(row address, i int) term { return term{row, addresses[i], factors[i]} })
	case f == ir.Max:
		numbers := a.numbersOf(v)
		left, right := a.operand(x, numbers), a.operand(y, numbers)
		a.addLargest(a.place(v, numbers), func(k int) []address { return []address{left[k], right[k]} })
	default:
		a.inFloat64(v)
	}
}

// scatter needs no step for a sum of one tile, as when tensors are joined.
func (a *arranger) scatter(v *ir.Value) {
	needed, addresses, counts := a.needed[v], a.addresses[v], make([]int, v.Size)
	var terms []term
	for p, part := range v.Args {
		makeTerm := a.termOf(part, a.shared.one)
		eachRead(v, p, func(i, at int) { terms, counts[i] = append(terms, makeTerm(address(i), at)), counts[i]+1 })
	}
	isAlias := make([]bool, v.Size)
	terms = slices.DeleteFunc(terms, func(t term) bool {
		if counts[t.row] == 1 && t.column != ones {
			addresses[t.row], isAlias[t.row] = t.column, true
		}
		return isAlias[t.row] || !needed[t.row]
	})
	s := a.place(v, slices.DeleteFunc(a.numbersOf(v), func(i int) bool { return isAlias[i] }))
	if slices.Contains(isAlias, true) {
		delete(a.own, v)
	}
	for k, t := range terms {
		terms[k].row = addresses[t.row]
	}
	slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare(a.row, b.row) })
	a.addSums(s, terms)
}

// pool stores its results place after place, as a layer does.
func (a *arranger) pool(v *ir.Value) {
	w, image := v.Window, a.addresses[v.Args[0]]
	numbers := placeByPlace(channelsOf(a.needed[v], w.Places()), w.Places())
	under := func(k int) (pixels []address) {
		for pixel := range w.Under(numbers[k]) {
			pixels = append(pixels, image[pixel])
		}
		return pixels
	}
	s := a.place(v, numbers)
	if v.Function == ir.Max {
		a.addLargest(s, under)
		return
	}
	var terms []term
	share := a.shared.constant(1 / float64(w.Taps()))
	for k := range numbers {
		for _, pixel := range under(k) {
			terms = append(terms, term{s.first + address(k), pixel, share})
		}
	}
	a.addSums(s, terms)
}

// placeByPlace lists the numbers of the marked channels.
func placeByPlace(channels []bool, places int) (numbers []int) {
	for place := range places {
		for c, isMarked := range channels {
			if isMarked {
				numbers = append(numbers, c*places+place)
			}
		}
	}
	return numbers
}
