package table

import (
	"math"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
)

// A Series is one column of a table, at 8 bytes for each cell, or 9 if it has notes.
type Series struct {
	Name  string
	Slots []Slot
	Words []Word // The distinct cells that are not plain numbers. The first is the empty one.
	notes []note // For the rows up to the last that has one.

	// DateOrder is the order that the file shows, or that the reader was told. It may be "".
	DateOrder string
	// mark is the decimal mark. Other files of one table must not belie one that was guessed.
	mark       int
	markProven bool
	guess      *guess // Nil unless some number depends on a mark that nothing proves.
	// fault says why the numbers cannot be trusted. It matters only if they are used.
	fault error
	// spellings is how the numbers of a target were first written. It is nil for other
	// columns, and once there are too many.
	spellings map[Slot]string
}

// A note is what the value of a number does not tell of its text.
type note uint8

const (
	// placeBits count the digits of a fraction that ends in 0. As codes, 3.1 and 3.10 differ.
	placeBits note = 0x3f
	// A cell such as 1,234 whose mark was guessed has the bit guessedPoint<<mark.
	guessedPoint note = 0x40
)

func (s *Series) note(i int) note {
	if i < len(s.notes) {
		return s.notes[i]
	}
	return 0
}

// roomForNotes makes sure of a note for each of so many rows.
func (s *Series) roomForNotes(rows int) {
	if len(s.notes) < rows {
		s.notes = append(s.notes, make([]note, max(rows, cap(s.Slots))-len(s.notes))...)
	}
}

// IsPadded reports whether row i is a number whose fraction was written with zeros at its end.
func (s *Series) IsPadded(i int) bool { return s.note(i)&placeBits > 1 } // But 7.0 is 7, to pandas.

// Subset returns the given rows, in the given order.
func (s *Series) Subset(rows []int) *Series {
	subset := *s
	subset.Slots, subset.notes = make([]Slot, len(rows)), nil
	for k, i := range rows {
		subset.Slots[k] = s.Slots[i]
	}
	if s.notes != nil {
		subset.notes = make([]note, len(rows))
		for k, i := range rows {
			subset.notes[k] = s.note(i)
		}
	}
	return &subset
}

// A Slot holds the bits of a finite number, or else a tag and a payload in those of a NaN.
type Slot uint64

const (
	notFiniteBits Slot = 0x7ff << 52
	tagBits       Slot = 0xffff << 48
	wordTag       Slot = 0x7ff9 << 48 // The payload is a place in words.
)

// Empty is the slot of a cell that has nothing in it.
const Empty = wordTag

func numberSlot(value float64) Slot { return Slot(math.Float64bits(value)) }

// IsNumber reports whether the slot holds a number, and not a word.
func (s Slot) IsNumber() bool { return s&notFiniteBits != notFiniteBits }

// Number returns the number that the slot holds.
func (s Slot) Number() float64 { return math.Float64frombits(uint64(s)) }

// Word returns the place of the word that the slot holds.
func (s Slot) Word() int { return int(s &^ tagBits) }

// Kind returns that of the cell in row i.
func (s *Series) Kind(i int) Kind {
	if s.Slots[i].IsNumber() {
		return Number
	}
	return s.Words[s.Slots[i].Word()].Kind
}

// Text returns the cell in row i as text, which is "" for a missing value.
func (s *Series) Text(i int) string {
	switch at := s.Slots[i]; {
	case at.IsNumber() && s.IsPadded(i):
		whole, fraction, _ := strings.Cut(cell.Format(at.Number()), ".")
		return whole + "." + fraction + strings.Repeat("0", max(int(s.note(i)&placeBits)-len(fraction), 0))
	case at.IsNumber():
		return cell.Format(cell.Shortest(at.Number()))
	case s.Kind(i) == Missing:
		return ""
	default:
		return s.Words[at.Word()].Text
	}
}

// A spelling tells apart the cells that have different texts.
type spelling struct {
	Slot
	note
}

func (s *Series) spelling(i int) spelling { return spelling{s.Slots[i], s.note(i)} }

// Census counts the rows of each kind.
func (s *Series) Census() (counts [kinds]int) {
	numbers := 0
	for _, at := range s.Slots {
		if at.IsNumber() {
			numbers++
		} else {
			counts[s.Words[at.Word()].Kind]++
		}
	}
	counts[Number] += numbers
	return counts
}

// firstRow returns the first row of a kind that the census has counted.
func (s *Series) firstRow(kind Kind) (i int) {
	for s.Kind(i) != kind {
		i++
	}
	return i
}

var onlyEmptyWord = []Word{{Kind: Missing}}

func newSeries(name string, capacity int) Series {
	return Series{Name: name, Slots: make([]Slot, 0, capacity), Words: onlyEmptyWord[:1:1]}
}

// appendRows takes slots that already refer to the words of s.
func (s *Series) appendRows(slots []Slot, notes []note) {
	if notes != nil {
		s.roomForNotes(len(s.Slots) + len(slots))
		copy(s.notes[len(s.Slots):], notes[:min(len(notes), len(slots))])
	}
	s.Slots = append(s.Slots, slots...)
}
