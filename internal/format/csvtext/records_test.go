package csvtext

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/cell"
)

// FuzzRecords checks that text which encoding/csv accepts gives the same cells, once trimmed.
func FuzzRecords(f *testing.F) {
	for _, seed := range []string{"a,b\n1,2", "\"a\"\"\",\"b\nc\",\n\n,,\n x ,\"\"", "a,\"b"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		text = unifyLineEndings(text)
		ours := Records{rest: text, separator: ','}
		reader := csv.NewReader(strings.NewReader(text))
		reader.FieldsPerRecord = -1
		rows, err := reader.ReadAll()
		for _, want := range rows {
			for j := range want {
				want[j] = cell.Trim(want[j])
			}
			if strings.Join(want, "") == "" {
				continue
			}
			if got, err := ours.Next(); errors.Is(err, errStrayQuote) {
				return
			} else if err != nil || !slices.Equal(got, want) {
				t.Fatalf("got %q, %v, want %q", got, err, want)
			}
		}
		if extra, end := ours.Next(); err == nil && end == nil {
			t.Errorf("got the extra row %q", extra)
		}
	})
}

// FuzzPieces checks that pieces, up to the first that fails, give the rows and lines of the whole.
func FuzzPieces(f *testing.F) {
	f.Add("a,b\n1,2\n\n\"3\n4\",5\n6,7", uint8(3))
	f.Fuzz(func(t *testing.T, text string, count uint8) {
		all := func(r *Records) (rows []string, err error) {
			for {
				cells, err := r.Next()
				if err != nil {
					return rows, err
				}
				rows = append(rows, fmt.Sprintf("%d %q", r.Line(), cells))
			}
		}
		want, wantEnd := all(NewRecords(text))
		var got []string
		source := NewRecords(text)
		for _, piece := range source.Cut(int(count), 1) {
			rows, err := all(piece.Records())
			if !errors.Is(err, io.EOF) {
				break
			}
			got = append(got, rows...)
			source.Skip(piece)
		}
		rest, end := all(source)
		if got = append(got, rest...); !slices.Equal(got, want) || end.Error() != wantEnd.Error() {
			t.Errorf("got %q and %v, want %q and %v", got, end, want, wantEnd)
		}
	})
}
