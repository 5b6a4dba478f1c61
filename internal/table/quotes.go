package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/proxscore/proxscore/internal/cell"
)

// checkQuotes looks for a stray quote in a file of text alone, where no numbers give it away. The
// sign is a cell of several lines that could be rows, in a column that has no other.
func (t *Table) checkQuotes(separator string, warn Warner) error {
	hasLines := func(w *Word) bool { return strings.Contains(w.Text, "\n") }
	for j := range t.Columns {
		s, count := &t.Columns[j], 0
		for k := range s.Words {
			if hasLines(&s.Words[k]) {
				count++
			}
		}
		if count != 1 {
			continue
		}
		row, _ := s.firstWord(hasLines)
		switch text := s.Text(row); {
		case t.holdsRows(text, separator, j):
			return fmt.Errorf("%s: a quote opens a cell that holds whole rows: remove a stray quote, or quote the whole cell and double the quote inside it", t.Place(row))
		case strings.Count(text, separator) >= len(t.Columns)-1 && text != "":
			warn("%s %s", t.Cell(row, s.Name, text), cell.Defect(text))
			return nil
		}
	}
	return nil
}

// holdsRows reports whether a cell of column j has the rest of one row, whole rows, and the start
// of another. Prose may too, so it must also end as 12" does, or have a value of another column.
func (t *Table) holdsRows(text, separator string, j int) bool {
	lines, last := strings.Split(text, "\n"), len(t.Columns)-1
	if last == 0 || len(lines) < 3 || strings.Count(lines[0], separator) != last-j || strings.Count(lines[len(lines)-1], separator) != j {
		return false
	}
	if slices.ContainsFunc(lines[1:len(lines)-1], func(line string) bool { return strings.Count(line, separator) != last }) {
		return false
	}
	for k, content := range strings.Split(lines[1], separator) {
		if slices.ContainsFunc(t.Columns[k].Words[1:], func(w Word) bool { return w.Text == cell.Trim(content) }) {
			return true
		}
	}
	return unicode.IsDigit(rune(text[len(text)-1]))
}
