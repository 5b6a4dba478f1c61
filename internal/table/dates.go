package table

import (
	"math"
	"slices"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/phrase"
)

// settleDateOrders gives each column the order that was given, or that more of its dates need,
// or else the one that the file's other columns agree on.
func (t *Table) settleDateOrders(builders []builder, options Options) {
	var open []*builder
	witnesses := map[string]*builder{}
	for j := range builders {
		b := &builders[j]
		switch order, depends := b.neededOrder(); {
		case !depends:
		case options.DateOrder != "":
			b.DateOrder = options.DateOrder
		case order != "":
			b.DateOrder, witnesses[order] = order, b
		default:
			open = append(open, b)
		}
	}
	for order, witness := range witnesses {
		if len(witnesses) == 1 && len(open) > 0 {
			options.Warn("the dates of column %s were read in the order %s, which column %s needs: if that is wrong, %s", cell.Quote(open[0].Name), order, cell.Quote(witness.Name), phrase.SetDateOrder)
			for _, b := range open {
				b.DateOrder = order
			}
		}
	}
}

// neededOrder returns the order that more of the dates need, and whether any depends on it.
func (b *builder) neededOrder() (order string, depends bool) {
	var votes [2]int
	for k := range b.Words {
		if w := &b.Words[k]; w.Kind == Date && w.readings[0] != w.readings[1] {
			depends = true
			if order, only := w.onlyReading(); only {
				votes[order]++
			}
		}
	}
	switch {
	case votes[1] > votes[0]:
		order = cell.MonthFirst
	case votes[0] > 0:
		order = cell.DayFirst
	}
	return order, depends
}

// HasMonths reports whether some row of any rank is a date such as 2011-12, which may also be a season.
func (t *Table) HasMonths(s *Series) bool {
	_, found := s.firstWord(func(w *Word) bool { return w.form == monthForm })
	return t.Team.Any(found)
}

// FirstShortYear returns this rank's first row whose year has two digits.
func (s *Series) FirstShortYear() (row int, found bool) {
	return s.firstWord(func(w *Word) bool { return w.form == shortYearForm })
}

// Century returns the first of the hundred years that have a column's dates in their middle, or 0
// if it has only times of day. Where all years have two digits, they are taken to lie as close
// together as they can, with their middle between 1950 and 2049.
func (t *Table) Century(s *Series) (firstYear int) {
	const century = 100
	short, first, last := make([]int, century), math.Inf(1), math.Inf(-1)
	for w := range s.wordsInUse() {
		if w.form == shortYearForm {
			year, _ := cell.ShortYear(norm.NFKC.String(w.Text))
			short[year]++
		} else if w.Kind == Date && w.form != clockForm {
			days := w.readings[0]
			if math.IsNaN(days) {
				days = w.readings[1]
			}
			first, last = min(first, days), max(last, days)
		}
	}
	if first, last = t.Team.Min(first), t.Team.Max(last); first <= last {
		return max(time.Unix(int64((first+last)/2*24*60*60), 0).UTC().Year()-century/2, 1)
	}
	if t.Team.Counts(short); slices.Max(short) == 0 {
		return 0
	}
	start, widest := 0, -1 // The year after the widest gap.
	for year, gap := 0, 0; year < 2*century; year++ {
		if short[year%century] == 0 {
			gap++
			continue
		}
		if year >= century && gap > widest {
			start, widest = year, gap
		}
		gap = 0
	}
	middle := start + (century-widest)/2
	return 1950 + (middle+50)%century - century/2
}

// WithCentury reads two-digit years as lying in the hundred from the first, or from 1969 if that is 0.
func (s *Series) WithCentury(firstYear int) *Series {
	if !slices.ContainsFunc(s.Words, func(w Word) bool { return w.form == shortYearForm }) {
		return s
	}
	return s.withWords(func(w *Word) {
		if w.form == shortYearForm {
			w.readings = dateReadings(norm.NFKC.String(w.Text), firstYear)
		}
	})
}
