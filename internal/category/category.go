// Package category finds a cell's value among the categories of a column.
package category

import (
	"maps"
	"math"
	"unicode"
	"unicode/utf8"

	"github.com/proxscore/proxscore/internal/cell"
)

// What a search gives in place of a position.
const (
	Other  = -1 // The value is known or missing, and has no position.
	Unseen = -2
)

// An Index is safe for concurrent use, and its searches do not allocate.
type Index struct {
	exact, folded map[string]int
	// numbers has the values of numbers, durations and booleans, and dates those of dates.
	numbers, dates map[float64]int
	// shortest has the numbers whose category is written as [cell.Format] does.
	shortest map[float64]bool
}

// NewIndex indexes the categories that have a position, and the others. The category "" stands
// for a missing value, and so do the codes.
func NewIndex(categories, others []string, codes ...string) *Index {
	x := &Index{exact: map[string]int{"": Other}, folded: map[string]int{}, numbers: map[float64]int{}, dates: map[float64]int{}, shortest: map[float64]bool{}}
	for position, text := range categories {
		x.add(text, position)
	}
	for _, text := range others {
		x.add(text, Other)
	}
	for _, text := range codes {
		if _, taken := x.exact[text]; !taken {
			x.add(text, x.exact[""])
		}
	}
	for value := range x.numbers { // Between 7 and 007, the number means the first.
		if position, ok := x.exact[cell.Format(value)]; ok {
			x.numbers[value], x.shortest[value] = position, true
		}
	}
	return x
}

func (x *Index) add(text string, position int) {
	x.exact[text] = position
	addUnique(x.folded, string(fold(nil, text)), position)
	if value, ok := numberOf(text); ok {
		addUnique(x.numbers, value, position)
		if short := cell.Shortest(value); short != value {
			addUnique(x.numbers, short, position)
		}
	} else if days, ok := dateOf(text); ok {
		addUnique(x.dates, days, position)
	}
}

func numberOf(text string) (value float64, ok bool) {
	if value, ok = cell.Number(text); ok {
		return value, true
	}
	if value, ok = cell.Boolean(text); ok {
		return value, true
	}
	return cell.Duration(text)
}

func dateOf(text string) (days float64, ok bool) {
	days, ok, ambiguous := cell.Calendar{}.Moment(text)
	return days, ok && !ambiguous
}

// Numbers returns what [Index.Number] finds for each number that it knows, also as a float32 holds it.
func (x *Index) Numbers() map[float64]int {
	all := maps.Clone(x.numbers)
	for value := range x.numbers {
		if single := float64(float32(value)); cell.Shortest(single) == value {
			all[single] = x.Number(single)
		}
	}
	return all
}

// Dates returns the position that each date stands for. The caller must not change it.
func (x *Index) Dates() map[float64]int { return x.dates }

// addUnique makes a key that could mean two categories mean neither.
func addUnique[K comparable](positions map[K]int, key K, position int) {
	if other, taken := positions[key]; taken && other != position {
		position = Unseen
	}
	positions[key] = position
}

// Text finds trimmed text as it stands or, failing that, as the only category that differs
// in letter case or has the same value.
func (x *Index) Text(text string) int {
	if position, ok := x.exact[text]; ok {
		return position
	}
	if cell.IsMissing(text) {
		return x.exact[""]
	}
	var buffer [256]byte
	if len(text) <= len(buffer)/2 { // Folding makes no text twice as long.
		if position, ok := x.folded[string(fold(buffer[:0], text))]; ok {
			return position
		}
	}
	// A long number matches its neighbours only in a category that may itself have been rounded.
	if value, spelling, ok := cell.Decimal(text); ok && cell.IsLongInteger(value, spelling) && !x.shortest[value] {
		return Unseen
	}
	if value, ok := numberOf(text); ok {
		return x.Number(value)
	}
	if days, ok := dateOf(text); ok {
		if position, ok := x.dates[days]; ok {
			return position
		}
	}
	return Unseen
}

// Number finds the category that is this number. NaN is a missing value.
func (x *Index) Number(value float64) int {
	if math.IsNaN(value) {
		return x.exact[""]
	}
	if position, ok := x.numbers[value]; ok {
		return position
	}
	if position, ok := x.numbers[cell.Shortest(value)]; ok {
		return position
	}
	return Unseen
}

func fold(dst []byte, text string) []byte {
	for _, r := range text {
		dst = utf8.AppendRune(dst, unicode.ToLower(unicode.ToUpper(r)))
	}
	return dst
}
