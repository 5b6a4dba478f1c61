// Package stream gives the content of a file, decompressed and held to the limits.
package stream

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync/atomic"

	"github.com/proxscore/proxscore/internal/bulk"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/parallel"
)

// A Stream is the content of a file, decompressed and held to the limits.
type Stream struct {
	*bufio.Reader
	Start string   // The first bytes, which are still to be read.
	Hint  int      // The likely size, or 0.
	file  *os.File // Set if the content is a plain file's, from its start.
}

// ErrTooLarge is the error for content past the limit.
var ErrTooLarge = fmt.Errorf("the content is larger than the limit of %d GiB", limit.Bytes>>30)

// Open undoes gzip or bzip2, if the content starts as they do.
func Open(r io.Reader) (*Stream, error) {
	size := int64(0)
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		}
	} else if sized, ok := r.(interface{ Len() int }); ok {
		size = int64(sized.Len())
	}
	if size > limit.Bytes {
		return nil, ErrTooLarge
	}
	if err := limit.CheckMemory("the file", float64(size)); err != nil {
		return nil, err
	}
	source := &meter{reader: r}
	in, err := peek(source)
	if err != nil {
		return nil, err
	}
	var content io.Reader
	switch {
	case strings.HasPrefix(in.Start, "\x1f\x8b"):
		if content, err = gzip.NewReader(in); err != nil {
			return nil, damagedArchive(err)
		}
	case strings.HasPrefix(in.Start, "BZh") && strings.HasPrefix(in.Start[min(4, len(in.Start)):], "1AY&SY"):
		content = bzip2.NewReader(in)
	default:
		in.Hint = int(size)
		if file, ok := r.(*os.File); ok && size > 0 {
			if at, err := file.Seek(0, io.SeekCurrent); err == nil && at == source.count {
				in.file = file
			}
		}
		return in, nil
	}
	return peek(&meter{reader: content, compressed: source})
}

func peek(r io.Reader) (*Stream, error) {
	buffered := bufio.NewReaderSize(r, 64<<10)
	start, err := buffered.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return &Stream{Reader: buffered, Start: string(start)}, nil
}

// Whole returns the content of a stream from which nothing was read yet.
func (s *Stream) Whole() ([]byte, error) {
	const piece = 4 << 20
	if s.file != nil && s.Hint > piece {
		content := bulk.Make[byte](s.Hint)
		var failed atomic.Bool
		parallel.For((s.Hint-1)/piece+1, func(_, k int) {
			if _, err := s.file.ReadAt(content[k*piece:][:min(piece, s.Hint-k*piece)], int64(k*piece)); err != nil {
				failed.Store(true)
			}
		})
		// If the file has changed or cannot be read, the stream tells how.
		if end, err := s.file.Stat(); err == nil && end.Size() == int64(s.Hint) && !failed.Load() {
			_, err = s.file.Seek(0, io.SeekEnd)
			return content, err
		}
	}
	return s.Rest(s.Hint)
}

// Rest reads the rest of the stream, with room set aside for so many bytes.
func (s *Stream) Rest(room int) ([]byte, error) {
	// Of a size that is not known, pieces joined once take less memory than one that grows.
	var pieces [][]byte
	for size, total := max(room+1, 4096), 0; ; size = max(total/4, 4096) {
		if total > 0 {
			if err := limit.CheckMemory("the content, of which there is more,", 2*float64(total)+float64(size)); err != nil {
				return nil, err
			}
		}
		piece, filled := bulk.Make[byte](size), 0
		var err error
		for filled < size && err == nil { // io.ReadFull would hide a cut archive's error.
			var n int
			n, err = s.Read(piece[filled:])
			filled += n
		}
		pieces, total = append(pieces, piece[:filled]), total+filled
		switch {
		case err == nil:
		case !errors.Is(err, io.EOF):
			return nil, err
		case len(pieces) == 1:
			return pieces[0], nil
		default:
			return bytes.Join(pieces, nil), nil
		}
	}
}

// A meter counts what is read, and fails once that is past a limit. It then gives no
// bytes, since bufio copies on for as long as any come.
type meter struct {
	reader     io.Reader
	count      int64
	compressed *meter // What reader decompresses, or nil.
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.reader.Read(p)
	switch m.count += int64(n); {
	case m.count > limit.Bytes:
		return 0, ErrTooLarge
	case m.compressed == nil:
	case m.count > limit.Expanded(m.compressed.count):
		return 0, fmt.Errorf("the file expands to more than the limit of %d times its size: if that is right, decompress it first", limit.Expansion)
	case err != nil && !errors.Is(err, io.EOF):
		return 0, damagedArchive(err)
	}
	return n, err
}

func damagedArchive(cause error) error {
	return fmt.Errorf("the compressed file is damaged or cut short: %w", cause)
}

// RefuseKnownBinary names the formats that people mistake for ones that can be read.
func RefuseKnownBinary(start string) error {
	for _, s := range []struct{ prefix, format, remedy string }{
		{"\x1f\x8b", "compressed twice", "decompress it first"},
		{"\xfd7zXZ", "compressed with xz", "decompress it first"},
		{"\x28\xb5\x2f\xfd", "compressed with zstd", "decompress it first"},
		{"PK\x03\x04", "a zip archive or a workbook", "unpack it or, for a workbook, add xlsx.Format to the formats"},
		{"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", "save it as xlsx with no password, or as CSV"},
		{"PAR1\x15", "in the Parquet format", "add parquet.Format to the formats"},
		{"PARE\x15", "an encrypted Parquet file", "save it without encryption"},
		{"ARROW1\x00", "in the Arrow or Feather format", "save it as Parquet or CSV"},
		{"\x89HDF", "in the HDF5 format", "save it as NPY, Parquet or CSV"},
		{"%PDF-", "a PDF document", "save the data as CSV"},
	} {
		if strings.HasPrefix(start, s.prefix) {
			return fmt.Errorf("the file is %s: %s", s.format, s.remedy)
		}
	}
	return nil
}

// ErrNoRows ends the error for a file that is sound, but has nothing to read.
var ErrNoRows = errors.New("no rows")
