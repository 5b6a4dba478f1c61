package table

import (
	"fmt"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
)

var markNames = [2]string{point: "point", comma: "comma"}

// settle decides each column's decimal mark and date order, and makes the table's columns.
// The separator is that of a CSV file, and ',' for any other source.
func (t *Table) settle(builders []builder, separator byte, options Options) {
	var witnesses [2]*builder // For each mark, a column of numbers that proves it.
	for j := range builders {
		if b := &builders[j]; b.isMostlyNumbers() {
			if mark, proven := b.provenMark(); proven && witnesses[mark] == nil {
				witnesses[mark] = b
			}
		}
	}
	if p, c := witnesses[point], witnesses[comma]; p != nil && c != nil && options.Decimal == "" {
		options.Warn("%v, although column %s has decimal points", t.sightingError(c, c.proofs[comma], "was read with a decimal comma"), cell.Quote(p.Name))
	}
	t.Columns = make([]Series, len(builders))
	for j := range builders {
		b := &builders[j]
		mark, known := b.provenMark()
		switch {
		case options.Decimal == ".":
			mark = point
		case options.Decimal == ",":
			mark = comma
		case known:
		case witnesses[point] != nil && witnesses[comma] == nil:
			mark, known = point, true
		case witnesses[comma] != nil && witnesses[point] == nil:
			mark, known = comma, true
		default:
			mark, b.markGuessed = t.assumeMark(b, separator, options), b.doubts[point].Count+b.doubts[comma].Count > 0
		}
		b.mark, b.markProven = mark, known
		if other := b.proofs[1-mark]; other.Count > 0 {
			b.fault = t.sightingError(b, other, fmt.Sprintf("is not a number with a decimal %s, which the column is read with: correct it, or set the decimal mark", markNames[mark]))
		}
		b.useMark(mark)
		b.findDateOrder(options.DateOrder)
		t.Columns[j] = b.Series
	}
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

// assumeMark goes by the separator, for a column whose mark nothing proves. Where that is
// no guide, it records a fault.
func (t *Table) assumeMark(b *builder, separator byte, options Options) int {
	points, commas := b.doubts[point], b.doubts[comma]
	const remedy = "set the decimal mark"
	switch {
	case commas.Count == 0 && (points.Count == 0 || separator != ';'):
	case points.Count == 0 && separator == ',':
		if b.isMostlyNumbers() {
			options.Warn("%v", t.sightingError(b, commas, "was read with a thousands separator: if that is a decimal comma, "+remedy))
		}
	case points.Count == 0 && separator == ';':
		if b.isMostlyNumbers() {
			options.Warn("%v", t.sightingError(b, commas, "was read with a decimal comma: if that separates thousands, "+remedy))
		}
		return comma
	case commas.Count == 0:
		b.fault = t.sightingError(b, points, "could have a decimal point or a thousands separator: "+remedy)
	default:
		b.fault = t.sightingError(b, commas, "could have a decimal comma or a thousands separator: "+remedy)
	}
	return point
}

func (t *Table) sightingError(b *builder, s Sighting, problem string) error {
	return t.CellError(s.Row, b.Name, s.Text, problem)
}
