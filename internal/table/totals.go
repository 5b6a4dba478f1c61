package table

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/phrase"
)

// A row of totals is told by its sums, since its label may be in any language, or absent. This
// file finds the rows that may be sums, and chance.go says whether that can be by chance.

// A subtotal is what some rows of one column add up to.
type subtotal struct {
	sum, size, largest float64 // The last two are of absolute values.
}

// add passes over NaN.
func (s *subtotal) add(value float64) {
	if size := math.Abs(value); size > 0 {
		s.sum, s.size = s.sum+value, s.size+size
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
		terms := f.ordinary(0, row, row)
		for rows = append(rows, row); row+1 < t.Rows() && f.holdsMeans(row+1, terms); row++ {
			rows = append(rows, row+1)
		}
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

// subtotals returns the rows that each add up the group of rows before them, going from one end
// of the table by a step.
func (f totalFinder) subtotals(start, step int) (totals []int) {
	const longestGroup, mostFailures, plausible = 1 << 12, 8, 0.2
	var groups [][]int
	var group []int
	sums, failures := make([]subtotal, len(f.pilots)), 0
	for i := start; 0 <= i && i < f.Rows() && len(group) < longestGroup && failures < mostFailures; i += step {
		isCandidate := false
		for k, s := range f.pilots {
			isCandidate = isCandidate || sums[k].mayBe(s.amount(i))
		}
		if isCandidate && f.chance(i, group, f.spreads(group)) < plausible {
			totals, groups, group, failures = append(totals, i), append(groups, group), nil, 0
			clear(sums)
			continue
		}
		if isCandidate {
			failures++
		}
		if !f.isBlank(i) {
			group = append(group, i)
		}
		for k, s := range f.pilots {
			sums[k].add(s.amount(i))
		}
	}
	if len(group) < footRows { // They may be a grand total and notes, which are for grandTotal to judge.
		if group = nil; len(totals) == 1 {
			return nil
		}
	}
	if len(totals) == 0 {
		return nil
	}
	// Groups that repeat, such as doses of 1, 2 and 3, show no more than the first.
	spreads, seen, all := f.spreads(slices.Concat(append(groups, group)...)), map[Slot]bool{}, 1.0
	for k, row := range totals {
		if at := f.pilots[len(f.pilots)-1].Slots[row]; !seen[at] {
			seen[at], all = true, all*f.chance(row, groups[k], spreads)*float64(len(groups[k]))
		}
	}
	if all >= significance || len(seen) == 1 && all >= significance/10 {
		return nil
	}
	return totals
}

// footRows bounds a grand total and the notes below it.
const footRows = 4

// grandTotal returns a row that adds up all others that are no subtotals, or else all above it
// but for a few notes at the foot. Wherever it stands, it is likely the largest of its column.
func (f totalFinder) grandTotal() (row int, found bool) {
	for _, s := range f.pilots {
		foot := max(f.Rows()-footRows, 0)
		for foot > 0 && f.isBlank(foot+footRows-1) {
			foot--
		}
		body, largest := f.addUp(s, subtotal{}, 0, 0, foot)
		for i := foot; i < f.Rows(); i++ {
			if !f.isTotal(i) && body.mayBe(s.amount(i)) && f.isGrandTotal(i, i) {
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

// isGrandTotal tests a row against the others before an end.
func (f totalFinder) isGrandTotal(row, end int) bool {
	terms, tries := f.ordinary(0, end, row), 1.0
	if row > 0 && row < end { // It was picked from all rows.
		tries = float64(len(terms)) / 2
	}
	others := append(f.ordinary(end, f.Rows(), row), terms...)
	return len(terms) >= 2 && tries*f.chance(row, terms, f.spreads(others)) < significance
}

// ordinary returns the rows of a range but one that are neither blank nor totals.
func (f totalFinder) ordinary(first, end, but int) (rows []int) {
	for i := first; i < end; i++ {
		if i != but && !f.isTotal(i) && !f.isBlank(i) {
			rows = append(rows, i)
		}
	}
	return rows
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
