package table

import (
	"iter"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/ranks"
)

// What a cell means may depend on the rest of its column, or on the training data. These
// methods return a series that is read in such a light, and leave the original as it is.

func (s *Series) withWords(change func(*Word)) *Series {
	view := *s
	view.Words = slices.Clone(s.Words)
	for k := 1; k < len(view.Words); k++ {
		change(&view.Words[k])
	}
	return &view
}

// wordsInUse yields each word that some row has, once. A subset keeps those of other rows too.
func (s *Series) wordsInUse() iter.Seq[*Word] {
	return func(yield func(*Word) bool) {
		seen := make([]bool, len(s.Words))
		for _, at := range s.Slots {
			if !at.IsNumber() && !seen[at.Word()] {
				if seen[at.Word()] = true; !yield(&s.Words[at.Word()]) {
					return
				}
			}
		}
	}
}

func (s *Series) firstWord(test func(*Word) bool) (row int, found bool) {
	for k := range s.Words {
		found = found || test(&s.Words[k])
	}
	for i := 0; found && i < len(s.Slots); i++ {
		if at := s.Slots[i]; !at.IsNumber() && test(&s.Words[at.Word()]) {
			return i, true
		}
	}
	return 0, false
}

// WithMissing empties the cells that are among some codes for a missing value.
func (s *Series) WithMissing(texts []string) *Series {
	if len(texts) == 0 {
		return s
	}
	codes, isCode := cell.NewCodes(texts), make([]bool, len(s.Words))
	for k := range s.Words {
		w := &s.Words[k]
		isCode[k] = codes.HasText(w.Text) || w.Kind == Number && codes.HasNumber(w.readings[0]) ||
			w.Kind == Date && w.readings[0] == w.readings[1] && slices.Contains(codes.Dates(), w.readings[0])
	}
	view := *s
	view.Slots = slices.Clone(s.Slots)
	for i, at := range s.Slots {
		if at.IsNumber() && codes.HasNumber(at.Number()) || !at.IsNumber() && isCode[at.Word()] {
			view.Slots[i] = Empty
		}
	}
	return &view
}

// WithMarksAsText reads some of the usual marks for a missing value as text like any other.
func (s *Series) WithMarksAsText(isText func(mark string) bool) *Series {
	if !slices.ContainsFunc(s.Words[1:], func(w Word) bool { return w.Kind == Missing }) {
		return s
	}
	return s.withWords(func(w *Word) {
		if w.Kind == Missing && w.Text != "" && isText(w.Text) {
			w.Kind = Text
		}
	})
}

// FirstMark returns this rank's first row that has one of some marks for a missing value.
func (s *Series) FirstMark(isWanted func(mark string) bool) (mark string, row int, found bool) {
	if row, found = s.firstWord(func(w *Word) bool { return w.Kind == Missing && w.Text != "" && isWanted(w.Text) }); found {
		mark = s.Words[s.Slots[row].Word()].Text
	}
	return mark, row, found
}

// CommonUnit returns the unit that most numbers of a column have on all ranks, if none has another.
func (t *Table) CommonUnit(s *Series) string {
	counts := t.Census(s)
	if counts[Text] <= counts[Number] || counts[Date] > 0 {
		return ""
	}
	own := map[string]bool{}
	var others []string
	for w := range s.wordsInUse() {
		if w.Kind == Text && w.hasAmount() {
			own[w.unit()] = true
		} else if w.Kind == Text {
			others = append(others, w.Text)
		}
		if len(own) > 1 || len(others) > 2 {
			own[""] = true
			break
		}
	}
	units := ranks.Distinct(t.Team, slices.Collect(maps.Keys(own)))
	if len(units) != 1 || counts[Number] > 0 && multiplier.MatchString(units[0]) ||
		t.Team.Any(slices.ContainsFunc(others, func(text string) bool { return !isMissingAmount(text, units[0]) })) {
		return ""
	}
	return units[0]
}

// Among amounts such as 1.2k, a plain 800 is not in their unit.
var multiplier = regexp.MustCompile(`(?i)^([kmbt]|[mbt]n|mio|mrd|mil|cr(ore)?|lakh|thousand|[mb]illion|[万億亿])s?\.?$`)

// isMissingAmount recognises "null bhp", and a unit alone.
func isMissingAmount(text, unit string) bool {
	rest, found := strings.CutSuffix(text, unit)
	return found && cell.IsMissing(cell.Trim(rest))
}

// WithUnit reads the amounts of a unit as numbers. A time of day is a duration too.
func (s *Series) WithUnit(unit string) *Series {
	if unit == "" {
		return s
	}
	return s.withWords(func(w *Word) {
		if w.unit() == unit || w.form == clockForm && unit == cell.DurationUnit {
			w.Kind = Number
		} else if w.Kind == Text && isMissingAmount(w.Text, unit) {
			w.Kind = Missing
		}
	})
}

// FirstDuration returns this rank's first row that holds one.
func (s *Series) FirstDuration() (row int, found bool) { return s.firstWord((*Word).isDuration) }

func (w *Word) isDuration() bool { return w.form == durationForm || w.form == countForm }

// WithDurations reads durations as numbers or as dates: in days or, if so asked, as the counts
// that their format stores.
func (s *Series) WithDurations(kind Kind, asCounts bool) *Series {
	return s.withWords(func(w *Word) {
		if w.isDuration() {
			w.Kind = kind
		}
		if w.form == countForm && asCounts {
			w.readings[0], _, _ = cell.CountOfTime(w.Text)
		}
	})
}

// WithBooleans reads true and false as 1 and 0.
func (s *Series) WithBooleans() *Series {
	if !slices.ContainsFunc(s.Words, func(w Word) bool { return w.Kind == Text }) {
		return s
	}
	return s.withWords(func(w *Word) {
		if value, ok := cell.Boolean(w.Text); ok {
			w.Kind, w.readings = Number, [2]float64{value, value}
		}
	})
}

// Canonical gives one text to each value that the formats write in ways of their own.
func (s *Series) Canonical() *Series { return s.withWords(func(w *Word) { w.Text = w.canonical() }) }

func (w *Word) canonical() string {
	if _, ok := cell.Boolean(w.Text); ok {
		return strings.ToLower(w.Text)
	}
	const perDay = 24 * 60 * 60 * 1e6
	switch microseconds := math.Round(w.readings[0] * perDay); {
	case w.isDuration() && math.Abs(microseconds) < 1<<62:
		days := math.Floor(microseconds / perDay)
		return cell.Format(days) + " days" + clockText(time.UnixMicro(int64(microseconds-days*perDay)))
	case w.Kind == Date && len(w.Text) >= len(time.DateTime) && cell.StartsWithYear(w.Text):
		moment := time.UnixMicro(int64(microseconds))
		return moment.UTC().Format(time.DateOnly) + clockText(moment)
	}
	return w.Text
}

// clockText is "" at midnight.
func clockText(moment time.Time) string {
	return strings.TrimSuffix(moment.UTC().Format(" 15:04:05.999999"), " 00:00:00")
}

// WithoutPadding gives 3.10 the text of 3.1.
func (s *Series) WithoutPadding() *Series {
	view := *s
	view.notes = nil
	return &view
}

// WithStoredCounts gives a duration that its format stores as a count the text of that number.
func (s *Series) WithStoredCounts() *Series {
	return s.withWords(func(w *Word) {
		if w.form == countForm {
			w.Text, _, _ = strings.Cut(w.Text, " ")
		}
	})
}
