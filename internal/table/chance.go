package table

import (
	"math"
	"regexp"
	"slices"
)

// significance is the chance below which a row is taken for a total.
const significance = 0.002

// A spread describes the numbers that ordinary rows have in one column.
type spread struct {
	rows             []int
	count, low, high float64
	step             float64 // The power of ten that they are all multiples of.
}

func (f totalFinder) spreads(rows []int) []spread {
	const finest = 1e-6
	all := make([]spread, len(f.amounts))
	for j, s := range f.amounts {
		d := spread{rows: rows, low: math.Inf(1), high: math.Inf(-1), step: 1}
		for _, i := range rows {
			if value := s.amount(i); !math.IsNaN(value) {
				d.count, d.low, d.high = d.count+1, min(d.low, value), max(d.high, value)
				for d.step > finest && math.Abs(math.Remainder(value, d.step)) > d.step/1000 {
					d.step /= 10
				}
			}
		}
		all[j] = d
	}
	return all
}

// chanceOf estimates how likely an ordinary cell is to fall in a window around a value. Inside
// the range that is at least the window's share of it, and outside it falls off as a square.
func (d spread) chanceOf(s *Series, value, window float64) float64 {
	share := min(window/(d.high-d.low+d.step), 1)
	if largest := max(-d.low, d.high); math.Abs(value) > largest {
		return share * min(2/(d.count+1), 1) * (largest / value) * (largest / value)
	}
	const enough = 1000
	rows, alike := d.rows[:min(len(d.rows), enough)], 0
	for _, i := range rows {
		if s.amount(i) == value {
			alike++
		}
	}
	return min(2*share+float64(alike)/float64(len(rows)), 1)
}

// compare returns how near a value must be to the sum, and to the mean, of some rows for it to
// be taken for that, or 0 if it is not so near. Totals are often added before all are rounded.
func (d spread) compare(s *Series, value float64, terms []int) (sumWindow, meanWindow float64) {
	var total subtotal
	count := 0.0
	for _, i := range terms {
		if total.add(s.amount(i)); !math.IsNaN(s.amount(i)) {
			count++
		}
	}
	switch rounding := d.step / 2 * (1 + math.Sqrt(count)); {
	case total.isExactly(value):
		return d.step, 0
	case total.mayBe(value) && math.Abs(value-total.sum) <= rounding:
		return 2 * rounding, 0
	case math.Abs(value-total.sum/count) <= d.step/2:
		return 0, d.step
	}
	return 0, 0
}

// chance estimates how likely an ordinary row is to look as much like the total of some others.
// At least half of its numbers that are no means must be their sums.
func (f totalFinder) chance(row int, terms []int, spreads []spread) float64 {
	const perMismatch = 3
	chance, sums, mismatches := f.chanceOfLabel(row, terms), 0, 0
	for j, s := range f.amounts {
		value := s.amount(row)
		if value == 0 || math.IsNaN(value) {
			continue
		}
		switch sumWindow, meanWindow := spreads[j].compare(s, value, terms); {
		case sumWindow+meanWindow == 0:
			chance, mismatches = chance*perMismatch, mismatches+1
		case sumWindow > 0 && len(terms) == 1: // Rows repeat.
			sums++
		case sumWindow > 0:
			chance, sums = chance*spreads[j].chanceOf(s, value, sumWindow), sums+1
		default:
			chance *= spreads[j].chanceOf(s, value, meanWindow)
		}
	}
	if sums == 0 || sums < mismatches {
		return math.Inf(1)
	}
	return chance
}

// holdsMeans reports whether most of a row's numbers are the means of some others.
func (f totalFinder) holdsMeans(row int, terms []int) bool {
	lead := 0
	for j, d := range f.spreads(terms) {
		if value := f.amounts[j].amount(row); !math.IsNaN(value) {
			if _, window := d.compare(f.amounts[j], value, terms); window > 0 {
				lead += 2
			}
			lead--
		}
	}
	return lead > 0 && f.chanceOfLabel(row, terms) <= 1
}

// The word for a total only adds to what the sums show.
var totalWord = regexp.MustCompile(`(?i)total|\b(suma?|summ[ae]|somme|som|gesamt|totaal|toplam|razem|celkem)\b|итого|всего|[合総小]計|[合总小]计|합계`)

// chanceOfLabel is small for a row that says what it is, and above 1 for one that has no text
// and no gap which the others lack.
func (f totalFinder) chanceOfLabel(row int, others []int) float64 {
	const named, misplaced, absent = 1e-3, 1e-2, 30
	chance := float64(absent)
	for j := range f.Columns {
		s := &f.Columns[j]
		kind := s.Kind(row)
		if kind == Date || !math.IsNaN(s.amount(row)) || slices.ContainsFunc(others, func(i int) bool { return s.Slots[i] == s.Slots[row] }) {
			continue
		}
		switch {
		case kind == Text && totalWord.MatchString(s.Text(row)):
			return named
		case kind == Text && slices.Contains(f.amounts, s):
			chance = misplaced
		}
		chance = min(chance, 1)
	}
	return chance
}
