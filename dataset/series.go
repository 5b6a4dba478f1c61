package dataset

import (
	"math"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/csvtext"
)

// A series is one column of a table, at 8 bytes for each cell.
type series struct {
	name  string
	slots []slot
	words []word // The distinct cells that are not plain numbers. The first is the empty one.
	// dateOrder is the order that the file shows, or that the reader was told. It may be "".
	dateOrder string
	// mark is the decimal mark. Other files of one table must not belie one that was guessed.
	mark                    int
	markProven, markGuessed bool
	// fault says why the numbers cannot be trusted. It matters only if they are used.
	fault error
	// spellings is how the numbers of a target were first written. It is nil for other
	// columns, and once there are too many.
	spellings map[slot]string
}

// A slot holds the bits of a finite number, or else a tag and a payload in those of a NaN.
type slot uint64

const (
	notFiniteBits slot = 0x7ff << 52
	tagBits       slot = 0xffff << 48
	wordTag       slot = 0x7ff9 << 48 // The payload is a place in words.
	emptySlot          = wordTag
)

func numberSlot(value float64) slot { return slot(math.Float64bits(value)) }

func (s slot) isNumber() bool  { return s&notFiniteBits != notFiniteBits }
func (s slot) number() float64 { return math.Float64frombits(uint64(s)) }
func (s slot) payload() int    { return int(s &^ tagBits) }

type wordKind uint8

const (
	missingWord wordKind = iota
	placeholderWord
	numberWord
	dateWord
	textWord
	wordKinds
)

// A word is the text of a cell, and what it means.
type word struct {
	text string
	kind wordKind
	// A number has one reading for each decimal mark, point and comma, until the series
	// is settled and both are the right one. A date has one for each order, day first and
	// month first. A reading that is not valid is NaN.
	readings [2]float64
}

func newWord(text string) word {
	w := word{text: text, kind: textWord}
	if cell.IsMissing(text) {
		return word{text: text, kind: missingWord}
	}
	if cell.IsPlaceholder(text) {
		return word{text: text, kind: placeholderWord}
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
		w.kind = numberWord
		return w
	}
	for k, order := range []string{cell.DayFirst, cell.MonthFirst} {
		days, ok, _ := cell.Moment(plain, order)
		w.readings[k] = orNaN(days, ok)
	}
	if w.isReadable() {
		w.kind = dateWord
	}
	return w
}

func (w word) isReadable() bool { return !math.IsNaN(w.readings[0]) || !math.IsNaN(w.readings[1]) }

// onlyReading returns which reading is valid, if just one is.
func (w word) onlyReading() (k int, only bool) {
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

func (s *series) kind(i int) wordKind {
	if s.slots[i].isNumber() {
		return numberWord
	}
	return s.words[s.slots[i].payload()].kind
}

// text returns the cell in row i as text, which is "" for a missing value.
func (s *series) text(i int) string {
	switch at := s.slots[i]; {
	case at.isNumber():
		return cell.Format(at.number())
	case s.kind(i) == missingWord:
		return ""
	default:
		return s.words[at.payload()].text
	}
}

// census counts the rows of each kind.
func (s *series) census() (counts [wordKinds]int) {
	numbers := 0
	for _, at := range s.slots {
		if at.isNumber() {
			numbers++
		} else {
			counts[s.words[at.payload()].kind]++
		}
	}
	counts[numberWord] += numbers
	return counts
}

// firstRow returns the first row of a kind that the census has counted.
func (s *series) firstRow(kind wordKind) (i int) {
	for s.kind(i) != kind {
		i++
	}
	return i
}

// A lexicon gives the words of a series their places while it is built.
type lexicon map[string]slot

func (l *lexicon) slot(s *series, text string) slot {
	if text == "" {
		return emptySlot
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
		at = wordTag | slot(len(s.words))
		s.words = append(s.words, newWord(canonical))
	}
	(*l)[text], (*l)[canonical] = at, at
	return at
}

// adopt gives a place to a word of another series.
func (l *lexicon) adopt(s *series, w word) slot {
	at, known := (*l)[w.text]
	if !known {
		if *l == nil {
			*l = lexicon{}
		}
		at = wordTag | slot(len(s.words))
		(*l)[w.text], s.words = at, append(s.words, w)
	}
	return at
}

var onlyEmptyWord = []word{{kind: missingWord}}

func newSeries(name string, capacity int) series {
	return series{name: name, slots: make([]slot, 0, capacity), words: onlyEmptyWord[:1:1]}
}
