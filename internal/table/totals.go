package table

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
)

// A row of totals is told by its sums, since its label may be in any language, or absent.

// A subtotal is what some rows of one column add up to.
type subtotal struct {
	sum, size, largest float64 // The last two are of absolute values.
	terms              int
}

// add passes over NaN.
func (s *subtotal) add(value float64) {
	if size := math.Abs(value); size > 0 {
		s.sum, s.size, s.terms = s.sum+value, s.size+size, s.terms+1
		if size > s.largest {
			s.largest = size
		}
	}
}

// isExactly reports whether a value is the sum, and says more than that the terms cancel.
func (s *subtotal) isExactly(value float64) bool {
	return math.Abs(value-s.sum) <= 1e-9*s.size && math.Abs(value) > 1e-6*s.size
}

// isDwarfedBy holds for the total of many rows, but not for the next of 1, 2, 4, 8.
func (s *subtotal) isDwarfedBy(value float64) bool { return math.Abs(value) > 2*s.largest }

// mayBe is the quick test, which allows for terms that were rounded after they were added.
func (s *subtotal) mayBe(value float64) bool {
	return s.isExactly(value) || s.isDwarfedBy(value) && math.Abs(value-s.sum) <= 0.01*math.Abs(value)
}

// amount returns the number in row i, or NaN.
func (s *Series) amount(i int) float64 {
	at := s.Slots[i]
	if at.IsNumber() {
		return at.Number()
	}
	w := &s.Words[at.Word()]
	return orNaN(w.readings[0], w.hasAmount())
}

// holdsAmounts reports whether the first cells that hold something are mostly numbers.
func (s *Series) holdsAmounts() bool {
	const enough = 50
	lead := 0
	for i, seen := 0, 0; i < len(s.Slots) && seen < enough; i++ {
		if !math.IsNaN(s.amount(i)) {
			lead, seen = lead+1, seen+1
		} else if s.Kind(i) > Placeholder {
			lead, seen = lead-1, seen+1
		}
	}
	return lead > 0
}

type totalFinder struct {
	*Table
	amounts []*Series // The columns of numbers.
	pilots  []*Series // The few of them in which rows are tried first.
}

func (t *Table) markTotals(amounts []*Series, warn Warner) {
	if len(amounts) == 0 || len(t.Columns) < 2 {
		return
	}
	f := totalFinder{t, amounts, slices.Compact([]*Series{amounts[0], amounts[len(amounts)/2], amounts[len(amounts)-1]})}
	var rows []int
	if slices.ContainsFunc(t.Columns, func(s Series) bool { return len(s.Words) > 1 }) { // Groups have names.
		if rows = f.subtotals(0, 1); rows == nil {
			rows = f.subtotals(t.Rows()-1, -1)
		}
	}
	t.setTotals(rows)
	if row, found := f.grandTotal(); found {
		rows = append(rows, row)
		t.setTotals(rows)
	}
	if len(rows) > 0 {
		warn("left %s of totals out of training and scoring, the first on %s: if such a row adds up others only by chance, %s", phrase.Count(len(rows), "row"), t.Place(slices.Min(rows)), phrase.KeepTotals)
	}
}

func (t *Table) setTotals(rows []int) {
	for _, i := range rows {
		if t.totals == nil {
			t.totals = make([]bool, t.Rows())
		}
		t.totals[i] = true
	}
}

// subtotals returns the rows that each add up a group of the rows before them, going from one
// end of the table by a step. The groups must fill it, but for a grand total at either end.
func (f totalFinder) subtotals(start, step int) []int {
	const longestGroup, mostFailures = 1 << 12, 8
	var totals, group, ordinary []int
	sums, failures, ofSeveral := make([]subtotal, len(f.pilots)), 0, 0
	for i := start; 0 <= i && i < f.Rows() && len(group) < longestGroup && failures < mostFailures; i += step {
		isCandidate := false
		for k, s := range f.pilots {
			isCandidate = isCandidate || sums[k].mayBe(s.amount(i))
		}
		if isCandidate && f.hasLabel(i, group) {
			if e := f.evidence(i, group); 2*e.sums > e.numbers {
				totals, ordinary, ofSeveral = append(totals, i), append(ordinary, group...), ofSeveral+min(len(group)-1, 1)
				group, failures = group[:0], 0
				clear(sums)
				continue
			}
			failures++
		}
		if !f.isBlank(i) {
			group = append(group, i)
		}
		for k, s := range f.pilots {
			sums[k].add(s.amount(i))
		}
	}
	if len(totals) < 2 || 2*ofSeveral <= len(totals) || len(group) > 1 || len(totals)*len(f.amounts) < 3 || !f.hasLabel(totals[0], ordinary) || !f.hasLabel(totals[len(totals)-1], ordinary) {
		return nil
	}
	return totals
}

// grandTotal returns a row that adds up all others that are no subtotals, or else all above it
// but for a few notes at the foot. Wherever it stands, it is likely the largest of its column.
func (f totalFinder) grandTotal() (row int, found bool) {
	const footRows = 4
	for _, s := range f.pilots {
		foot := max(f.Rows()-footRows, 0)
		for foot > 0 && f.isBlank(foot+footRows-1) {
			foot--
		}
		body, largest := f.addUp(s, subtotal{}, 0, 0, foot)
		for i := foot; i < f.Rows(); i++ {
			if !f.isTotal(i) && body.mayBe(s.amount(i)) && f.hasOnlyNotesBelow(s, i) && f.isGrandTotal(i, i) {
				return i, true
			}
			body, largest = f.addUp(s, body, largest, i, i+1)
		}
		for _, i := range []int{largest, 0} {
			if value := s.amount(i); math.Abs(2*value-body.sum) <= 0.01*math.Abs(value) && f.isGrandTotal(i, f.Rows()) {
				return i, true
			}
		}
	}
	return 0, false
}

// addUp goes on from a subtotal and the row of its largest term, over more rows that are no totals.
func (f totalFinder) addUp(s *Series, so subtotal, largest, first, end int) (subtotal, int) {
	sum, size, most, totals := so.sum, so.size, so.largest, f.totals
	for k, at := range s.Slots[first:end] {
		value := at.Number()
		if !at.IsNumber() || totals != nil {
			if value = s.amount(first + k); math.IsNaN(value) || f.isTotal(first+k) {
				continue
			}
		}
		if sum, size = sum+value, size+math.Abs(value); math.Abs(value) > most {
			most, largest = math.Abs(value), first+k
		}
	}
	return subtotal{sum: sum, size: size, largest: most}, largest
}

// hasOnlyNotesBelow allows a row of means among them.
func (f totalFinder) hasOnlyNotesBelow(s *Series, row int) bool {
	numbers := 0
	for i := row + 1; i < f.Rows(); i++ {
		if size := math.Abs(s.amount(i)); size >= 0 {
			if numbers++; numbers > 1 || 2*size > math.Abs(s.amount(row)) {
				return false
			}
		}
	}
	return true
}

// isGrandTotal asks for more signs the less the row stands out, as 1, 2, 3 also ends in a sum.
func (f totalFinder) isGrandTotal(row, end int) bool {
	terms := slices.DeleteFunc(slice.Sequence(end), func(i int) bool { return i == row || f.isTotal(i) || f.isBlank(i) })
	e := f.evidence(row, terms)
	hasTextForANumber := slices.ContainsFunc(f.amounts, func(s *Series) bool { return s.Kind(row) == Text && math.IsNaN(s.amount(row)) })
	switch {
	case hasTextForANumber:
		return len(terms) >= 2 && e.sums > 0 && 2*e.sums >= e.numbers
	case f.hasLabel(row, terms):
		isAtAnEnd := row == 0 || row == end
		return 2*e.sums > e.numbers && (e.unlikely > 1 || e.unlikely > 0 && isAtAnEnd) || 2*e.sums >= e.numbers && e.striking > 0
	}
	return 2*e.sums > e.numbers && e.striking >= 2
}

// hasLabel reports whether a row has a text, or a gap, that none of some others has in its column.
func (f totalFinder) hasLabel(row int, others []int) bool {
	for j := range f.Columns {
		s := &f.Columns[j]
		if kind := s.Kind(row); kind != Number && kind != Date && math.IsNaN(s.amount(row)) && !slices.ContainsFunc(others, func(i int) bool { return s.Slots[i] == s.Slots[row] }) {
			return true
		}
	}
	return false
}

// evidence counts a row's numbers other than 0, and those that are the sums of some rows. Of
// these, chance would be unlikely to give some, and even less so the striking ones.
type evidence struct{ numbers, sums, unlikely, striking int }

func (f totalFinder) evidence(row int, terms []int) (e evidence) {
	const fine, finest = 1e-3, 1e-6
	for _, s := range f.amounts {
		value := s.amount(row)
		if value == 0 || math.IsNaN(value) {
			continue
		}
		total, precision := subtotal{}, 1.0
		for _, i := range terms {
			term := s.amount(i)
			for total.add(term); precision > finest && math.Abs(math.Remainder(term, precision)) > precision*fine; {
				precision /= 10
			}
		}
		rounding := precision / 2 * (1 + math.Sqrt(float64(total.terms)))
		if e.numbers++; !total.mayBe(value) || !total.isExactly(value) && math.Abs(value-total.sum) > rounding {
			continue
		}
		switch e.sums++; {
		case total.terms < 3:
		case total.isDwarfedBy(value) || precision < 2*fine:
			e.unlikely, e.striking = e.unlikely+1, e.striking+1
		case math.Abs(value) > total.largest || precision < 1:
			e.unlikely++
		}
	}
	return e
}
