package table

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/ranks"
)

// Concatenate makes one table of parts that have the layout, and uses them up.
func (l *Layout) Concatenate(team *ranks.Team, parts []*Table) *Table {
	t := &Table{Format: l.Format, Unit: l.Unit, Target: l.Target, Indexed: l.Indexed, Team: team, Given: l.Given, Columns: make([]Series, len(l.Columns))}
	pieces, places := make([][]*Series, len(l.Columns)), l.places()
	for k, part := range parts {
		if part.totals != nil {
			t.totals = append(append(t.totals, make([]bool, t.Rows()-len(t.totals))...), part.totals...)
		}
		t.marks[point], t.marks[comma] = t.marks[point] || part.marks[point], t.marks[comma] || part.marks[comma]
		t.Paths, t.Places = append(t.Paths, part.Path), append(t.Places, part.Places...)
		t.Files = append(t.Files, slices.Repeat([]int32{int32(k)}, part.Rows())...)
		for j := range part.Columns {
			s := &part.Columns[j]
			if s.guess != nil {
				s.guess.cell = part.Path + ": " + s.guess.cell
			}
			s.fault, pieces[places[s.Name]] = part.Named(s.fault), append(pieces[places[s.Name]], s)
		}
	}
	for j, c := range l.Columns {
		t.Columns[j] = joinSeries(c.Name, pieces[j], t.Rows())
		t.Columns[j].DateOrder = c.DateOrder
	}
	return t
}

func joinSeries(name string, pieces []*Series, rows int) Series {
	if len(pieces) == 1 {
		return *pieces[0]
	}
	// Under another decimal mark, the same text is another word.
	type meaning struct {
		text    string
		reading uint64
	}
	joined, known := newSeries(name, rows), map[meaning]Slot{{}: Empty}
	joined.spellings = map[Slot]string{}
	for _, piece := range pieces {
		moved := make([]Slot, len(piece.Words))
		for k, w := range piece.Words {
			key := meaning{w.Text, math.Float64bits(w.readings[0])}
			if _, ok := known[key]; !ok {
				known[key], joined.Words = wordTag|Slot(len(joined.Words)), append(joined.Words, w)
			}
			moved[k] = known[key]
		}
		for i, at := range piece.Slots {
			if !at.IsNumber() {
				piece.Slots[i] = moved[at.Word()]
			}
		}
		joined.appendRows(piece.Slots, piece.notes)
		joined.guess = joined.guess.join(piece.guess)
		for at, text := range piece.spellings {
			if _, ok := joined.spellings[at]; !ok {
				joined.spellings[at] = text
			}
		}
		if piece.Slots = nil; joined.fault == nil {
			joined.fault = piece.fault
		}
	}
	return joined
}
