package table

import (
	"math"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
)

// The decimal marks, as places in a word's readings.
const (
	point = iota
	comma
)

// A cell such as 1.234 or 1,234 is a thousand times larger under one mark than under the
// other. Until the mark is settled, it is kept as its digits under one of these tags.
const (
	doubtTag     Slot = 0x7ffa << 48
	commaDoubt   Slot = 1 << 48
	negativeSlot Slot = 1 << 63
)

// A Sighting counts cells of some kind, and keeps the first for a message.
type Sighting struct {
	Count, Row int
	Text       string
}

func (s *Sighting) Add(row int, text string) {
	if s.Count++; s.Count == 1 {
		s.Row, s.Text = row, text
	}
}

// A builder collects a series, and the evidence for its decimal mark.
type builder struct {
	Series
	lexicon lexicon
	// proofs are numbers that are valid under only that mark, and doubts are those that
	// contain it and are valid under both.
	proofs, doubts [2]Sighting
	texts          int // How many cells are neither numbers nor missing.
}

func (b *builder) addText(text string) {
	if text == "" || text[0] > '9' {
		b.addWord(text)
		return
	}
	value, d, ok := cell.Decimal(text)
	if !ok || d.Mark == 0 && cell.LeadingZero(text)*d.Whole > 1 { // 007 may be a category's name.
		b.addWord(text)
		return
	}
	at, mark := numberSlot(value), point
	if d.Mark == ',' {
		mark = comma
	}
	switch {
	case d.Mark == 0:
	case d.Fraction == 3 && !d.HasExponent && 1 <= d.Whole && d.Whole <= 3 && cell.LeadingZero(text) == 0:
		b.doubts[mark].Add(len(b.Slots), text)
		at = at&negativeSlot | doubtTag | Slot(mark)*commaDoubt | Slot(1000*math.Abs(value)+0.5)
	default:
		b.proofs[mark].Add(len(b.Slots), text)
	}
	if b.spellings != nil {
		b.noteSpelling(at, text)
	}
	b.Slots = append(b.Slots, at)
}

const maxSpellings = 1000

func (b *builder) noteSpelling(at Slot, text string) {
	if _, known := b.spellings[at]; !known {
		b.spellings[at] = strings.Clone(text)
	}
	if len(b.spellings) > maxSpellings {
		b.spellings = nil
	}
}

func (b *builder) addWord(text string) {
	at := b.lexicon.slot(&b.Series, text)
	switch w := &b.Words[at.Word()]; w.Kind {
	case Number:
		if mark, only := w.onlyReading(); only {
			b.proofs[mark].Add(len(b.Slots), text)
		} else if math.Abs(w.readings[point]) < math.Abs(w.readings[comma]) {
			b.doubts[point].Add(len(b.Slots), text)
		} else if w.readings[point] != w.readings[comma] {
			b.doubts[comma].Add(len(b.Slots), text)
		}
	case Date, Text:
		b.texts++
	}
	b.Slots = append(b.Slots, at)
}

func (b *builder) addNumber(value float64) {
	switch {
	case math.IsNaN(value):
		b.Slots = append(b.Slots, Empty)
	case math.IsInf(value, 0):
		b.addWord(strconv.FormatFloat(value, 'g', -1, 64))
	default:
		b.Slots = append(b.Slots, numberSlot(value))
	}
}

// useMark gives every doubtful cell its value.
func (b *builder) useMark(mark int) {
	for k := range b.Words {
		if w := &b.Words[k]; w.Kind == Number {
			w.readings = [2]float64{w.readings[mark], w.readings[mark]}
		}
	}
	if b.doubts[point].Count+b.doubts[comma].Count == 0 {
		return
	}
	for i, at := range b.Slots {
		if at&tagBits&^negativeSlot&^commaDoubt != doubtTag {
			continue
		}
		value := float64(at.Word())
		if (at&commaDoubt != 0) == (mark == comma) {
			value /= 1000
		}
		b.Slots[i] = numberSlot(value) | at&negativeSlot
	}
}

// findDateOrder takes the order that more of the dates need, unless one is given.
func (b *builder) findDateOrder(given string) {
	var votes [2]int
	dependent := false
	for _, w := range b.Words {
		if w.Kind == Date && w.readings[0] != w.readings[1] {
			dependent = true
			if order, only := w.onlyReading(); only {
				votes[order]++
			}
		}
	}
	switch {
	case !dependent:
	case given != "":
		b.DateOrder = given
	case votes[1] > votes[0]:
		b.DateOrder = cell.MonthFirst
	case votes[0] > 0:
		b.DateOrder = cell.DayFirst
	}
}
