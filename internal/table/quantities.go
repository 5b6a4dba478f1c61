package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/phrase"
)

var nouns = [kinds]string{Number: "number", Date: "date"}

// WordValues returns what each word of s is as a number or as a date, with NaN for a
// missing value. It is an error if a row holds anything else. The order is that of dates,
// unless s shows its own.
func (t *Table) WordValues(s *Series, kind Kind, order string) ([]float64, error) {
	if kind == Number && s.fault != nil {
		return nil, s.fault
	}
	if kind == Number && s.guess != nil && s.guess.isBlind {
		return nil, errors.New(s.guess.message())
	}
	order = cmp.Or(s.DateOrder, order)
	values, anyOdd := make([]float64, len(s.Words)), kind == Date
	for k, w := range s.Words {
		value := w.readings[0]
		if kind == Date && order == cell.MonthFirst {
			value = w.readings[1]
		}
		switch {
		case w.Kind <= Placeholder:
			value = math.NaN()
		case w.Kind != kind || math.IsNaN(value) || kind == Date && order == "" && w.readings[0] != w.readings[1]:
			value, anyOdd = math.Inf(1), true
		}
		values[k] = value
	}
	for i := 0; anyOdd && i < len(s.Slots); i++ {
		if at := s.Slots[i]; at.IsNumber() && kind == Date || !at.IsNumber() && math.IsInf(values[at.Word()], 0) {
			return nil, t.CellError(i, s.Name, s.Text(i), oddity(s, i, kind, order))
		}
	}
	return values, nil
}

// Quantities returns each row's number, by the rules of WordValues.
func (t *Table) Quantities(s *Series) ([]float64, error) {
	return t.QuantitiesInto(make([]float64, len(s.Slots)), s, Number)
}

// QuantitiesInto is Quantities for any kind of word, in the caller's slice, which has a place for each row.
func (t *Table) QuantitiesInto(values []float64, s *Series, kind Kind) ([]float64, error) {
	words, err := t.WordValues(s, kind, "")
	if err != nil {
		return nil, err
	}
	for i, at := range s.Slots {
		values[i] = at.Value(words)
	}
	return values, nil
}

// Value returns the slot's number, given those of the words.
func (s Slot) Value(words []float64) float64 {
	if s.IsNumber() {
		return s.Number()
	}
	return words[s.Word()]
}

// oddity says why the cell in row i is not of the kind, in words that follow it in a message.
func oddity(s *Series, i int, kind Kind, order string) string {
	switch {
	case s.Kind(i) == Date && kind == Date && order == "":
		return "could have the day or the month first: " + phrase.SetDateOrder
	case s.Kind(i) == Date && kind == Date:
		return fmt.Sprintf("is not a date in the order %s, which the column is read in", order)
	case cell.Defect(s.Text(i)) != "":
		return cell.Defect(s.Text(i)) + ": correct it, or empty the cell"
	case kind == Number && s.Kind(i) == Text && s.Words[s.Slots[i].Word()].hasAmount() && s.Census()[Number] == 0:
		return fmt.Sprintf("is in the unit %s, unlike the training data: convert it", cell.Quote(s.Words[s.Slots[i].Word()].unit()))
	}
	if alike := s.Census()[kind]; 2*alike >= len(s.Slots) {
		remedy := fmt.Sprintf("correct it, empty the cell, %s, or %s", phrase.SetMissingCodes, phrase.ListAsCategories)
		if i == 0 {
			remedy = "if the row holds units or more names, remove it, or else " + remedy
		}
		return fmt.Sprintf("is not a %s, unlike %d of the column's %d cells: %s", nouns[kind], alike, len(s.Slots), remedy)
	}
	return fmt.Sprintf("is not a %s, which the column must hold", nouns[kind])
}
