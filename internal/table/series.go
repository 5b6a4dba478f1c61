package table

import (
	"math"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
)

// A Series is one column of a table, at 8 bytes for each cell.
type Series struct {
	Name  string
	Slots []Slot
	Words []Word // The distinct cells that are not plain numbers. The first is the empty one.
	// DateOrder is the order that the file shows, or that the reader was told. It may be "".
	DateOrder string
	// mark is the decimal mark. Other files of one table must not belie one that was guessed.
	mark                    int
	markProven, markGuessed bool
	// fault says why the numbers cannot be trusted. It matters only if they are used.
	fault error
	// spellings is how the numbers of a target were first written. It is nil for other
	// columns, and once there are too many.
	spellings map[Slot]string
}

// A Slot holds the bits of a finite number, or else a tag and a payload in those of a NaN.
type Slot uint64

const (
	notFiniteBits Slot = 0x7ff << 52
	tagBits       Slot = 0xffff << 48
	wordTag       Slot = 0x7ff9 << 48 // The payload is a place in words.
	Empty              = wordTag
)

func numberSlot(value float64) Slot { return Slot(math.Float64bits(value)) }

func (s Slot) IsNumber() bool  { return s&notFiniteBits != notFiniteBits }
func (s Slot) Number() float64 { return math.Float64frombits(uint64(s)) }
func (s Slot) Word() int       { return int(s &^ tagBits) }

type Kind uint8

const (
	Missing Kind = iota
	Placeholder
	Number
	Date
	Text
	kinds
)

// A Word is the text of a cell, and what it means.
type Word struct {
	Text string
	Kind Kind
	// A number has one reading for each decimal mark, point and comma, until the series
	// is settled and both are the right one. A date has one for each order, day first and
	// month first. A reading that is not valid is NaN.
	readings [2]float64
}

func newWord(text string) Word {
	w := Word{Text: text, Kind: Text}
	if cell.IsMissing(text) {
		return Word{Text: text, Kind: Missing}
	}
	if cell.IsPlaceholder(text) {
		return Word{Text: text, Kind: Placeholder}
	}
	plain := norm.NFKC.String(text) // Full-width digits become ASCII.
	if strings.ContainsAny(text, "²³¹") {
		plain = text
	}
	if !strings.ContainsAny(plain, "0123456789") {
		return w
	}
	w.readings = [2]float64{orNaN(cell.Formatted(plain, '.')), orNaN(cell.Formatted(plain, ','))}
	if w.isReadable() {
		w.Kind = Number
		return w
	}
	for k, order := range []string{cell.DayFirst, cell.MonthFirst} {
		days, ok, _ := cell.Moment(plain, order)
		w.readings[k] = orNaN(days, ok)
	}
	if w.isReadable() {
		w.Kind = Date
	}
	return w
}

func (w Word) isReadable() bool { return !math.IsNaN(w.readings[0]) || !math.IsNaN(w.readings[1]) }

// onlyReading returns which reading is valid, if just one is.
func (w Word) onlyReading() (k int, only bool) {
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

func (s *Series) Kind(i int) Kind {
	if s.Slots[i].IsNumber() {
		return Number
	}
	return s.Words[s.Slots[i].Word()].Kind
}

// Text returns the cell in row i as text, which is "" for a missing value.
func (s *Series) Text(i int) string {
	switch at := s.Slots[i]; {
	case at.IsNumber():
		return cell.Format(at.Number())
	case s.Kind(i) == Missing:
		return ""
	default:
		return s.Words[at.Word()].Text
	}
}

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

// A lexicon gives the words of a series their places while it is built.
type lexicon map[string]Slot

func (l *lexicon) slot(s *Series, text string) Slot {
	if text == "" {
		return Empty
	}
	at, known := (*l)[text]
	if known {
		return at
	}
	if *l == nil {
		*l = lexicon{}
	}
	text = strings.Clone(text) // Or it would keep the whole file in memory.
	canonical := csvtext.Canonical(text)
	if at, known = (*l)[canonical]; !known {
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

var onlyEmptyWord = []Word{{Kind: Missing}}

func newSeries(name string, capacity int) Series {
	return Series{Name: name, Slots: make([]Slot, 0, capacity), Words: onlyEmptyWord[:1:1]}
}
