package csvtext

import (
	"strings"

	"github.com/proxscore/proxscore/internal/parallel"
)

// A Piece is some whole lines. If those before it end with a row, and its own can be read
// to their end, then it gives the rows that the whole text does there.
type Piece struct {
	Lines   int
	records Records
}

// Records returns a reader of the piece alone.
func (p Piece) Records() *Records { return &p.records }

// Cut divides the rest of the text into at most so many pieces, of about leastBytes or more.
// It consumes nothing.
func (r *Records) Cut(most, leastBytes int) []Piece {
	var pieces []Piece
	for rest, left := r.rest, max(min(most, len(r.rest)/leastBytes), 1); rest != ""; left-- {
		end := len(rest) / left
		if at := strings.IndexByte(rest[end:], '\n'); at >= 0 {
			end += at + 1
		} else {
			end = len(rest)
		}
		pieces, rest = append(pieces, Piece{records: Records{rest: rest[:end], separator: r.separator}}), rest[end:]
	}
	parallel.For(len(pieces), func(_, k int) {
		pieces[k].Lines = strings.Count(strings.TrimSuffix(pieces[k].records.rest, "\n"), "\n") + 1
	})
	line := r.next
	for k := range pieces {
		pieces[k].records.next, line = line, line+pieces[k].Lines
	}
	return pieces
}

// Skip consumes a piece that starts where r stands.
func (r *Records) Skip(p Piece) { r.rest, r.next = r.rest[len(p.records.rest):], r.next+p.Lines }
