package table

import (
	"maps"
	"slices"

	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/parallel"
)

// A piece has its own builders, so it must be long enough to pay for them.
const leastPieceBytes, leastColumnBytes = 1 << 18, 1 << 10

// cutPieces divides the rest of a CSV file among the threads, and bounds its rows.
func cutPieces(source *csvtext.Records, width int) (pieces []csvtext.Piece, rows int) {
	pieces = source.Cut(parallel.Workers(), max(leastPieceBytes, leastColumnBytes*width))
	for _, piece := range pieces {
		rows += piece.Lines
	}
	return pieces, rows
}

// drainPieces reads the pieces at once, each into its own stretch of the columns. The table is
// the same as if they were read in turn. It stops before a piece that fails, whether from a
// fault or from a cut inside quotes, and leaves the source there for drain.
func (s *recordSink) drainPieces(source *csvtext.Records, pieces []csvtext.Piece) {
	s.deal()
	sinks, row := make([]*recordSink, len(pieces)), s.table.Rows()
	for k, piece := range pieces {
		if row+piece.Lines > cap(s.table.Places) {
			return
		}
		sinks[k], row = s.stretch(row, piece.Lines), row+piece.Lines
	}
	failures := make([]error, len(pieces))
	parallel.For(len(pieces), func(_, k int) { failures[k] = sinks[k].drain(pieces[k].Records()) })
	for k, piece := range pieces {
		if failures[k] != nil {
			return
		}
		s.join(sinks[k])
		source.Skip(piece)
	}
}

// stretch returns an empty sink that writes at most so many rows into s's room, from a row on.
func (s *recordSink) stretch(row, rows int) *recordSink {
	part := *s
	part.table = &Table{Unit: s.table.Unit, Places: s.table.Places[row : row : row+rows]}
	part.builders, part.unnamed, part.pending = make([]builder, len(s.builders)), make([]Sighting, len(s.unnamed)), nil
	for k := range s.builders {
		whole, b := &s.builders[k], &part.builders[k]
		b.Series = Series{Slots: whole.Slots[row : row : row+rows], Words: onlyEmptyWord[:1:1], spellings: maps.Clone(whole.spellings)}
	}
	return &part
}

// join appends the rows of a stretch. They move only if lines before them held no row.
func (s *recordSink) join(part *recordSink) {
	for j := range s.unnamed {
		s.unnamed[j].join(part.unnamed[j], s.table.Rows())
	}
	s.table.Places = append(s.table.Places, part.table.Places...)
	parallel.For(len(s.builders), func(_, k int) { s.builders[k].join(&part.builders[k]) })
}

func (s *Sighting) join(later Sighting, rowsBefore int) {
	if s.Count == 0 {
		s.Row, s.Text = rowsBefore+later.Row, later.Text
	}
	s.Count += later.Count
}

func (b *builder) join(later *builder) {
	for mark := range b.proofs {
		b.proofs[mark].join(later.proofs[mark], len(b.Slots))
		b.doubts[mark].join(later.doubts[mark], len(b.Slots))
	}
	b.texts += later.texts
	if later.spellings == nil {
		b.spellings = nil
	}
	for at, text := range later.spellings {
		if b.spellings != nil {
			b.noteSpelling(at, text)
		}
	}
	renamed := slices.Repeat([]Slot{Empty}, len(later.Words))
	for k, w := range later.Words[1:] {
		renamed[k+1] = b.lexicon.adopt(&b.Series, w)
	}
	for i := 0; len(renamed) > 1 && i < len(later.Slots); i++ {
		if at := later.Slots[i]; at&tagBits == wordTag {
			later.Slots[i] = renamed[at.Word()]
		}
	}
	b.appendRows(later.Slots, later.notes)
}
