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

// Add counts a cell.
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

// addTexts takes every stride-th cell.
func (b *builder) addTexts(cells []string, stride int) {
	for k := 0; k < len(cells); k += stride {
		text := cells[k]
		if text == "" || text[0] > '9' {
			b.addWord(text)
			continue
		}
		// A category's name would be lost in the value of 007, of 12E3 and of a very long number.
		value, d, ok := cell.Decimal(text)
		at := numberSlot(value)
		switch {
		case !ok || cell.LeadingZero(text)*d.Whole > 1:
			b.addOther(text)
			continue
		case d.Mark == 0:
			if d.HasExponent && !strings.ContainsAny(text, "+-") || cell.IsLongInteger(value, d) {
				b.addWord(text)
				continue
			}
		default:
			row, mark := len(b.Slots), point
			if d.Mark == ',' {
				mark = comma
			}
			if d.Fraction == 3 && !d.HasExponent && 1 <= d.Whole && d.Whole <= 3 && cell.LeadingZero(text) == 0 {
				b.doubts[mark].Add(row, text)
				at = at&negativeSlot | doubtTag | Slot(mark)*commaDoubt | Slot(1000*math.Abs(value)+0.5)
			} else {
				b.proofs[mark].Add(row, text)
			}
			if row < len(b.notes) {
				b.notes[row] = padding(text, d)
			} else if text[len(text)-1] == '0' && padding(text, d) > 1 {
				b.roomForNotes(row + 1)
				b.notes[row] = padding(text, d)
			}
		}
		if b.spellings != nil {
			b.noteSpelling(at, text)
		}
		b.Slots = append(b.Slots, at)
	}
}

// padding returns the note of a plain number. A last digit of 0 comes at random, so no branch is on it.
func padding(text string, d cell.Spelling) note {
	places := note(min(d.Fraction, int(placeBits)))
	if d.HasExponent {
		return 0
	}
	return places & note(int8(text[len(text)-1]-'1')>>7)
}

// addOther takes a cell that starts as a number may, and is not a plain one.
func (b *builder) addOther(text string) {
	if content, isStored := cell.CutStored(text); isStored {
		if value, ok := cell.Number(content); ok {
			b.addNumber(value)
			return
		}
	}
	b.addWord(text)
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
	at, known := b.lexicon[text]
	if !known {
		at = b.lexicon.add(&b.Series, text)
	}
	switch w := &b.Words[at.Word()]; w.Kind {
	case Number:
		b.weigh(w, len(b.Slots))
	case Date, Text:
		b.texts++
	}
	b.Slots = append(b.Slots, at)
}

// weigh adds what a number in some row shows of the decimal mark.
func (b *builder) weigh(w *Word, row int) {
	if mark, only := w.onlyReading(); only {
		b.proofs[mark].Add(row, w.Text)
	} else if math.Abs(w.readings[point]) < math.Abs(w.readings[comma]) {
		b.doubts[point].Add(row, w.Text)
	} else if w.readings[point] != w.readings[comma] {
		b.doubts[comma].Add(row, w.Text)
	}
}

// weighAmounts counts cells such as "1,5 kg" among the numbers, if they are most of the text.
func (b *builder) weighAmounts() {
	amounts, others := 0, 0
	for k := range b.Words {
		if w := &b.Words[k]; w.Kind == Text && w.hasAmount() {
			amounts++
		} else if w.Kind >= Date {
			others++
		}
	}
	for i := 0; amounts > others && i < len(b.Slots); i++ {
		if at := b.Slots[i]; at&tagBits == wordTag && b.Kind(i) == Text && b.Words[at.Word()].hasAmount() {
			b.weigh(&b.Words[at.Word()], i)
			b.texts--
		}
	}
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

// useMark gives every doubtful cell its value. Under a guess, it keeps the way to the other.
func (b *builder) useMark() {
	for k := range b.Words {
		if w := &b.Words[k]; w.hasAmount() {
			if w.mark, w.readings = uint8(b.mark), [2]float64{w.readings[b.mark], w.readings[1-b.mark]}; b.guess == nil {
				w.readings[1] = w.readings[0]
			}
		}
	}
	if b.doubts[point].Count+b.doubts[comma].Count == 0 {
		return
	}
	var guessed note
	if b.guess != nil {
		guessed = guessedPoint << b.mark
		b.roomForNotes(len(b.Slots))
	}
	for i, at := range b.Slots {
		if at&tagBits&^negativeSlot&^commaDoubt != doubtTag {
			continue
		}
		value, places := float64(at.Word()), note(0)
		if (at&commaDoubt != 0) == (b.mark == comma) {
			value, places = value/1000, b.note(i)
		}
		if b.Slots[i] = numberSlot(value) | at&negativeSlot; i < len(b.notes) {
			b.notes[i] = places | guessed
		}
	}
}
