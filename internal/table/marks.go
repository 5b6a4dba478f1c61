package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/phrase"
)

var markNames, markTexts = [2]string{point: "point", comma: "comma"}, [2]string{point: ".", comma: ","}

// settle makes the table's columns, with what only all their cells can tell. The separator is
// that of a text file, and ',' for any other source.
func (t *Table) settle(builders []builder, separator byte, options Options) {
	t.settleMarks(builders, separator, options)
	t.settleDateOrders(builders, options)
	t.Given, t.Columns = options.Given, make([]Series, len(builders))
	var amounts []*Series
	for j := range builders {
		if t.Columns[j] = *builders[j].WithMissing(options.MissingCodes); t.Columns[j].holdsAmounts() {
			amounts = append(amounts, &t.Columns[j])
		}
	}
	if !options.KeepTotals {
		t.markTotals(amounts, options.Warn)
	}
}

func (t *Table) settleMarks(builders []builder, separator byte, options Options) {
	var witnesses [2]*builder // For each mark, a column of numbers that proves it.
	for j := range builders {
		b := &builders[j]
		if b.weighAmounts(); b.isMostlyNumbers() {
			if mark, proven := b.provenMark(); proven && witnesses[mark] == nil {
				witnesses[mark] = b
			}
		}
	}
	if p, c := witnesses[point], witnesses[comma]; p != nil && c != nil && options.Decimal == "" {
		options.Warn("%s was read with a decimal comma, although column %s has decimal points", t.sighted(c, c.proofs[comma]), cell.Quote(p.Name))
	}
	for j := range builders {
		b := &builders[j]
		switch b.mark, b.markProven = b.provenMark(); {
		case options.Decimal != "":
			b.mark = slices.Index(markTexts[:], options.Decimal)
		case b.markProven:
		case witnesses[point] != nil && witnesses[comma] == nil:
			b.mark, b.markProven = point, true
		case witnesses[comma] != nil && witnesses[point] == nil:
			b.mark, b.markProven = comma, true
		case b.doubts[point].Count+b.doubts[comma].Count > 0:
			b.mark, b.guess = t.guessMark(b, separator)
		}
		if other := b.proofs[1-b.mark]; other.Count > 0 {
			b.fault = fmt.Errorf("%s is not a number with a decimal %s, which the column is read with: correct it, or %s", t.sighted(b, other), markNames[b.mark], phrase.SetDecimal)
		}
		if b.useMark(); options.Decimal != "" || b.isMostlyNumbers() && (b.markProven || b.guess != nil) {
			t.marks[b.mark] = true
		}
	}
}

// Decimal returns the mark that the numbers of all ranks were read with, or "" unless there is just one.
func (t *Table) Decimal() string {
	switch points, commas := t.Team.Any(t.marks[point]), t.Team.Any(t.marks[comma]); {
	case points == commas:
		return ""
	case commas:
		return markTexts[comma]
	}
	return markTexts[point]
}

func (b *builder) isMostlyNumbers() bool { return 2*b.texts <= len(b.Slots) }

func (b *builder) provenMark() (mark int, proven bool) {
	points, commas := b.proofs[point].Count, b.proofs[comma].Count
	// One stray 3,5 must not turn a column of numbers like 1.234 into thousands.
	if commas == 1 && b.doubts[point].Count > 1 && b.doubts[comma].Count == 0 && !strings.Contains(b.proofs[comma].Text, ".") {
		return point, true
	}
	if commas > points {
		return comma, true
	}
	return point, points > 0
}

// A guess is how a column was read whose mark nothing in its file proves.
type guess struct {
	marks [2]bool // Those that were taken, which may be both for several files.
	cell  string  // The first that is in doubt, for a message.
	// problem follows the cell in a warning or, if the separator was no guide, in an error.
	// It is "" for 1.234 read as programs write it.
	problem string
	isBlind bool
}

func (t *Table) guessMark(b *builder, separator byte) (mark int, g *guess) {
	points, commas := b.doubts[point], b.doubts[comma]
	g = &guess{cell: t.sighted(b, commas)}
	switch {
	case commas.Count == 0 && separator != ';':
		g.cell = t.sighted(b, points)
	case commas.Count == 0:
		g.cell, g.problem, g.isBlind = t.sighted(b, points), "could have a decimal point or a thousands separator:", true
	case points.Count == 0 && separator == ',':
		g.problem = "was read with a thousands separator: if that is a decimal comma,"
	case points.Count == 0 && separator == ';':
		mark, g.problem = comma, "was read with a decimal comma: if that separates thousands,"
	default:
		g.problem, g.isBlind = "could have a decimal comma or a thousands separator:", true
	}
	g.marks[mark] = true
	return mark, g
}

func (g *guess) message() string { return g.cell + " " + g.problem + " " + phrase.SetDecimal }

// join returns the guess of two files, either of which may be nil. It has the graver message.
func (g *guess) join(other *guess) *guess {
	if g == nil || other == nil {
		return cmp.Or(g, other)
	}
	if other.isBlind && !g.isBlind || g.problem == "" {
		g, other = other, g
	}
	g.marks = [2]bool{g.marks[point] || other.marks[point], g.marks[comma] || other.marks[comma]}
	return g
}

// WithMark settles a mark that the file left open by that of the training data, or keeps the
// guess if that is "". Either way it tells of what may be wrong.
func (s *Series) WithMark(decimal string, warn Warner) *Series {
	mark := slices.Index(markTexts[:], decimal)
	switch g := s.guess; {
	case g == nil:
		return s
	case mark < 0:
		if g.problem != "" && !g.isBlind {
			warn("%s", g.message())
		}
		return s
	case g.isBlind || g.marks[1-mark]:
		warn("%s was read with a decimal %s, as the training data was: if that is wrong, %s", g.cell, markNames[mark], phrase.SetDecimal)
	}
	settled := s.withWords(func(w *Word) {
		if w.hasAmount() && int(w.mark) != mark {
			w.readings[0] = w.readings[1]
		}
	})
	settled.guess, settled.Slots, settled.notes = nil, slices.Clone(s.Slots), slices.Clone(s.notes)
	for i, at := range s.Slots {
		if s.note(i)&(guessedPoint<<(1-mark)) == 0 || !at.IsNumber() {
			continue
		}
		// A doubtful cell has 1 to 3 digits before its mark, so its size shows how it was read.
		value := at.Number() / 1000
		if math.Abs(value) < 1 {
			value = math.Round(at.Number() * 1000)
		}
		settled.Slots[i], settled.notes[i] = numberSlot(value), 0
	}
	return settled
}

func (t *Table) sighted(b *builder, s Sighting) string { return t.Cell(s.Row, b.Name, s.Text) }
