package table

import (
	"maps"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/ranks"
)

// HasLabels reports whether a target is mostly text. One that is mostly numbers must be all numbers.
func (t *Table) HasLabels(target *Series) bool {
	counts := t.Census(target)
	return counts[Text] > counts[Number]+counts[Date] || counts[Number]+counts[Date] == 0 && counts[Placeholder] > 0
}

// Labels returns each row's text. Rows that hold the same number share a string.
func (s *Series) Labels() []string {
	labels, shared := make([]string, len(s.Slots)), map[spelling]string{}
	for i := range s.Slots {
		at := s.spelling(i)
		label, known := shared[at]
		if !known {
			if label = s.Text(i); len(shared) <= limit.Classes {
				shared[at] = label
			}
		}
		labels[i] = label
	}
	return labels
}

// classSpellings maps whole numbers, as [Data.Classes] writes them, to how the file first
// did, where that differs. It is nil for a target that could not be classes.
func (s *Series) classSpellings() map[string]string {
	first, differing := map[float64]bool{}, map[string]string{}
	for _, at := range s.Slots {
		value, text := at.Number(), s.spellings[at]
		if !at.IsNumber() {
			w := s.Words[at.Word()]
			value, text = w.readings[0], w.Text
		}
		if value != math.Trunc(value) || len(first) > maxSpellings {
			return nil
		}
		if !first[value] && text != "" && text != cell.Format(value) {
			differing[cell.Format(value)] = text
		}
		first[value] = true
	}
	if len(differing) == 0 {
		return nil
	}
	return differing
}

// Spellings is classSpellings, given this rank's targets.
func (t *Table) Spellings(target *Series, targets []float64) map[string]string {
	if t.Team.Any(slices.ContainsFunc(targets, func(y float64) bool { return y != math.Trunc(y) })) {
		return nil
	}
	return t.firstOfRanks(target.classSpellings())
}

// LabelSpellings maps each label that [Series.Canonical] changes to how the file first wrote it.
func (t *Table) LabelSpellings(target *Series) map[string]string {
	own := map[string]string{}
	for i, seen := 0, make([]bool, len(target.Words)); i < len(target.Slots); i++ {
		if at := target.Slots[i]; !at.IsNumber() && !seen[at.Word()] {
			w := &target.Words[at.Word()]
			if name := w.canonical(); name != w.Text && own[name] == "" {
				own[name] = w.Text
			}
			seen[at.Word()] = true
		}
	}
	return t.firstOfRanks(own)
}

// firstOfRanks merges the maps of all ranks, of which the lower win. It returns nil for an empty one.
func (t *Table) firstOfRanks(own map[string]string) map[string]string {
	all := map[string]string{}
	for _, some := range slices.Backward(ranks.Gather(t.Team, own)) {
		maps.Copy(all, some)
	}
	if len(all) == 0 {
		return nil
	}
	return all
}

// PlainLabels makes a target of numbers as programs write them. Any other text is missing.
func PlainLabels(labels []string) Series {
	b := builder{Series: newSeries("", len(labels))}
	b.spellings = map[Slot]string{}
	for _, label := range labels {
		value := orNaN(cell.Number(label))
		if b.addNumber(value); b.spellings != nil && !math.IsNaN(value) {
			b.noteSpelling(numberSlot(value), label)
		}
	}
	return b.Series
}
