package prepare

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/table"
)

// asNumbers reads a column as training did one of numbers. Its codes for a missing value are gone already.
func asNumbers(t *table.Table, s *table.Series, p *prep.Preparation, unit string, warn table.Warner) *table.Series {
	if unit != "" {
		return s.WithUnit(unit)
	}
	row, found := s.FirstDuration()
	if s = s.WithBooleans(); !found {
		return s
	}
	how := "in days"
	if p.Version == 0 {
		how = "in the unit that the file has"
	}
	warn("%s is a duration, and was read %s: check that the training data's numbers were too", t.Cell(row, s.Name, s.Text(row)), how)
	return s.WithDurations(table.Number, p.Version == 0)
}

// asTrained reads a column as the training data's was.
func asTrained(t *table.Table, s *table.Series, p *prep.Preparation, c *prep.Column, warn table.Warner) *table.Series {
	switch c.Kind {
	case prep.Number:
		return asNumbers(t, s.WithMark(p.Decimal, warn).WithMissing(c.MissingCodes), p, c.Unit, warn)
	case prep.Date:
		if _, found := s.FirstDuration(); found {
			s = s.WithDurations(table.Date, false)
		}
		return s.WithCentury(cmp.Or(t.Given.FirstYear, c.FirstYear)).WithMissing(c.MissingCodes)
	}
	s = s.WithMark(p.Decimal, table.Silent).WithMissing(c.MissingCodes) // A wrong guess gives an unseen category.
	if _, found := s.FirstDuration(); found && p.Version == 0 {
		s = s.WithStoredCounts()
	} else if found {
		s = s.Canonical()
	}
	return s.WithMarksAsText(func(mark string) bool { return slices.Contains(c.Categories, mark) || slices.Contains(c.Others, mark) })
}

// isWord reports whether a mark for a missing value may also be a name: NA is Namibia, and Nan and Null are people.
func isWord(mark string) bool {
	return !strings.ContainsFunc(mark, func(r rune) bool { return !unicode.IsLetter(r) })
}

func isAnyMark(string) bool { return true }

// asText decides which of the usual marks are missing values in a column of text, and returns
// the codes that say so, or nil if they all are. A file has one way to write a missing value, so
// beside empty cells NA is a word.
func asText(t *table.Table, s *table.Series, warn table.Warner) (_ *table.Series, codes []string) {
	if codes = t.Given.MissingCodes; len(codes) > 0 {
		return s.WithMarksAsText(isAnyMark), codes
	}
	mark, row, found := s.FirstMark(isWord)
	first := t.Team.First(found)
	if first < 0 || !t.Team.Any(slices.Contains(s.Slots, table.Empty)) {
		return s, nil
	}
	if first == t.Team.Rank() {
		warn("%s was read as text, since the column also has empty cells: if it is a missing value, %s", t.Cell(row, s.Name, mark), phrase.SetMissingCodes)
	}
	codes, _ = cell.Marks()
	return s.WithMarksAsText(isWord), slices.DeleteFunc(codes, isWord)
}

// findUnit returns the unit of a column of amounts, such as 74 bhp, and those as numbers.
func findUnit(t *table.Table, s *table.Series, warn table.Warner) (_ *table.Series, unit string) {
	if unit = t.CommonUnit(s); unit != "" && unit != cell.DurationUnit {
		warn("column %s was read as numbers in the unit %s: if they are codes, %s", cell.Quote(s.Name), cell.Quote(unit), phrase.ListAsCategories)
	}
	return s.WithUnit(unit), unit
}
