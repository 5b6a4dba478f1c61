package table

import (
	"math"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
)

// A Kind is what a cell holds.
type Kind uint8

// The kinds of cell. A Placeholder, such as a dash, is missing only among numbers or dates.
const (
	Missing Kind = iota
	Placeholder
	Number
	Date
	Text
	kinds
)

// A form is how a word was written, where its column must decide what that means.
type form uint8

const (
	plainForm     form = iota
	unitForm           // 74 bhp, which is Text until its column has one unit.
	durationForm       // 1 days 02:00:00, likewise.
	countForm          // A duration that its format stores as a count of some unit, likewise.
	clockForm          // 14:30, a Date.
	shortYearForm      // 1/31/24, a Date.
	monthForm          // 2024-01, a Date.
)

// A Word is the text of a cell, and what it means.
type Word struct {
	Text string
	Kind Kind
	form form
	mark uint8 // The decimal mark of the first reading.
	// A number has one reading for each decimal mark. Once its series is settled, the first is the
	// right one, and the second differs only if that was a guess. A date has one for each order,
	// day first and month first. A reading that is not valid is NaN.
	readings [2]float64
}

func newWord(text string) Word {
	if content, isStored := cell.CutStored(text); isStored {
		if value, ok := cell.Number(content); ok {
			return Word{Text: cell.Format(value), Kind: Number, readings: [2]float64{value, value}}
		}
		if _, days, ok := cell.CountOfTime(content); ok {
			return Word{Text: content, Kind: Text, form: countForm, readings: [2]float64{days, days}}
		}
	}
	switch {
	case cell.IsMissing(text):
		return Word{Text: text, Kind: Missing}
	case cell.IsPlaceholder(text):
		return Word{Text: text, Kind: Placeholder}
	}
	plain := norm.NFKC.String(text) // Full-width digits become ASCII.
	if strings.ContainsAny(text, "²³¹") {
		plain = text
	}
	if w := (Word{Text: text, Kind: Text}); strings.ContainsAny(plain, "0123456789") && (w.readNumber(plain) || w.readDate(plain) || w.readAmount(plain)) {
		return w
	}
	return Word{Text: text, Kind: Text}
}

func (w *Word) readNumber(text string) bool {
	w.Kind, w.readings = Number, [2]float64{orNaN(cell.Formatted(text, '.')), orNaN(cell.Formatted(text, ','))}
	return w.isReadable()
}

func (w *Word) readDate(text string) bool {
	w.Kind = Date
	if days, ok := cell.Clock(text); ok {
		w.form, w.readings = clockForm, [2]float64{days, days}
		return true
	}
	if w.readings = dateReadings(text, 0); !w.isReadable() {
		return false
	}
	if cell.IsMonth(text) {
		w.form = monthForm
	} else if _, isShort := cell.ShortYear(text); isShort {
		w.form = shortYearForm
	}
	return true
}

func dateReadings(text string, firstYear int) [2]float64 {
	dayFirst := orNaN(cell.Calendar{Order: cell.DayFirst, FirstYear: firstYear}.Date(text))
	if cell.StartsWithYear(text) {
		return [2]float64{dayFirst, dayFirst}
	}
	return [2]float64{dayFirst, orNaN(cell.Calendar{Order: cell.MonthFirst, FirstYear: firstYear}.Date(text))}
}

func (w *Word) readAmount(text string) (ok bool) {
	if days, isDuration := cell.Duration(text); isDuration {
		w.form, w.readings, ok = durationForm, [2]float64{days, days}, true
	} else if amount, _, found := cell.CutUnit(text); found {
		w.form, ok = unitForm, w.readNumber(amount)
	}
	w.Kind = Text
	return ok
}

// unit returns that of an amount, and "" for any other word.
func (w *Word) unit() string {
	switch w.form {
	case unitForm:
		_, unit, _ := cell.CutUnit(w.Text)
		return unit
	case durationForm, countForm:
		return cell.DurationUnit
	}
	return ""
}

// hasAmount reports whether the readings are those of a number, with or without a unit.
func (w *Word) hasAmount() bool { return w.Kind == Number || unitForm <= w.form && w.form <= countForm }

func (w *Word) isReadable() bool { return !math.IsNaN(w.readings[0]) || !math.IsNaN(w.readings[1]) }

// onlyReading returns which reading is valid, if just one is.
func (w *Word) onlyReading() (k int, only bool) {
	if math.IsNaN(w.readings[0]) {
		return 1, true
	}
	return 0, math.IsNaN(w.readings[1])
}

func orNaN(value float64, ok bool) float64 {
	if !ok {
		return math.NaN()
	}
	return value
}

// A lexicon gives the words of a series their places while it is built.
type lexicon map[string]Slot

// add takes a text that the lexicon lacks.
func (l *lexicon) add(s *Series, text string) Slot {
	if text == "" {
		return Empty
	}
	if *l == nil {
		*l = lexicon{}
	}
	text = strings.Clone(text) // Or it would keep the whole file in memory.
	canonical := csvtext.Canonical(text)
	at, known := (*l)[canonical]
	if !known {
		at = wordTag | Slot(len(s.Words))
		s.Words = append(s.Words, newWord(canonical))
	}
	(*l)[text], (*l)[canonical] = at, at
	return at
}

// adopt gives a place to a word of another series.
func (l *lexicon) adopt(s *Series, w Word) Slot {
	at, known := (*l)[w.Text]
	if !known {
		if *l == nil {
			*l = lexicon{}
		}
		at = wordTag | Slot(len(s.Words))
		(*l)[w.Text], s.Words = at, append(s.Words, w)
	}
	return at
}
