package table

import (
	"hash/crc32"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/ranks"
)

// What is learnt from a table that is spread over ranks must come from the rows of all. These
// methods pool what the rules ask of a column, and in a single process only pass it on.

// AllRows counts the rows of all ranks.
func (t *Table) AllRows() int { return t.Team.Count(t.Rows()) }

// Census counts the cells of each kind.
func (t *Table) Census(s *Series) [kinds]int {
	counts := s.Census()
	t.Team.Counts(counts[:])
	return counts
}

// FirstOf returns the first row of a kind that the census has counted, if it is on this rank.
func (t *Table) FirstOf(s *Series, kind Kind) (row int, own bool) {
	if t.Team != nil && t.Team.First(s.Census()[kind] > 0) != t.Team.Rank() {
		return 0, false
	}
	return s.firstRow(kind), true
}

// A Tally is the distinct values of a column. Their rows are those of its own table and series,
// which across ranks hold only the first sighting of each.
type Tally struct {
	*Table
	Series *Series
	Values []Sighting
	Total  int
	// Distinct is len(Values), unless those are a sample of far more than there may be categories.
	Distinct int
}

// Tally finds the distinct values that are not missing, in order of appearance.
func (t *Table) Tally(s *Series) Tally {
	values := tally(s)
	if t.Team == nil {
		return Tally{t, s, values, t.Rows(), len(values)}
	}
	// No rank could hold every identifier. A hash picks the same sample of them on each.
	const sampled, clearly = 20_000, 1.2
	if all := t.Team.Count(len(values)); all > limit.Categories {
		share := sampled / float64(all)
		sample := t.pool(s, slices.DeleteFunc(slices.Clone(values), func(v Sighting) bool {
			return float64(crc32.ChecksumIEEE([]byte(v.Text))) >= share*math.MaxUint32
		}))
		if sample.Distinct = int(float64(sample.Distinct) / share); sample.Distinct > clearly*limit.Categories {
			return sample
		}
	}
	return t.pool(s, values)
}

func (t *Table) pool(s *Series, own []Sighting) Tally {
	type entry struct {
		Text               string
		Kind               Kind
		Count, File, Place int
	}
	entries := make([]entry, len(own))
	for k, v := range own {
		entries[k] = entry{v.Text, s.Kind(v.Row), v.Count, int(t.Files[v.Row]), t.Places[v.Row]}
	}
	all, paths := Tally{Table: &Table{Unit: t.Unit}, Series: new(newSeries(s.Name, 0)), Total: t.AllRows()}, ranks.Gather(t.Team, t.Paths)
	for rank, entries := range ranks.Gather(t.Team, entries) {
		for _, e := range entries {
			all.Values = append(all.Values, Sighting{Count: e.Count, Row: all.Rows(), Text: e.Text})
			all.Series.Slots, all.Series.Words = append(all.Series.Slots, wordTag|Slot(len(all.Series.Words))), append(all.Series.Words, Word{Text: e.Text, Kind: e.Kind})
			all.Places, all.Files = append(all.Places, e.Place), append(all.Files, int32(len(all.Paths)+e.File))
		}
		all.Paths = append(all.Paths, paths[rank]...)
	}
	all.Values = mergeAlike(all.Values)
	all.Distinct = len(all.Values)
	return all
}
