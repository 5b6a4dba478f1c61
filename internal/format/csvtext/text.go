// Package csvtext decodes text files as people save them, and splits CSV into cells.
package csvtext

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/phrase"
)

// Read returns all of a side file, decoded as by [Decode].
func Read(r io.Reader) (string, error) {
	var content strings.Builder
	if _, err := io.Copy(&content, io.LimitReader(r, limit.SideFile+1)); err != nil {
		return "", err
	}
	if content.Len() > limit.SideFile {
		return "", fmt.Errorf("the file is larger than the limit of %d MiB", limit.SideFile>>20)
	}
	return Decode(content.String(), nil, func(string) {})
}

// Decode returns content as UTF-8, with every line ending turned into "\n". The encoding
// is the one that the content marks, or else the given one. If that is nil it is UTF-8 or,
// with a warning, Windows-1252.
func Decode(content string, given encoding.Encoding, warn func(string)) (string, error) {
	text := content
	marked := markedEncoding(content)
	if given == nil && marked == nil && isClean(content) {
		return checkFilled(trimMarks(content))
	}
	switch {
	case strings.HasPrefix(content, "\ufeff") && utf8.ValidString(content):
		given = nil
	case marked != nil:
		given = marked
	case given == nil && !utf8.ValidString(content) && !strings.Contains(content, "\x00"):
		text = decodeWindows1252(strings.TrimPrefix(content, "\ufeff"))
		warn(fmt.Sprintf("line %d is not UTF-8, and such text was read as Windows-1252: if its letters look wrong, %s", firstInvalidLine(content), phrase.SetEncoding))
	}
	if given != nil {
		var err error
		if text, err = given.NewDecoder().String(text); err != nil {
			return "", err
		}
	}
	text = unifyLineEndings(trimMarks(text))
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", fmt.Errorf("line %d has a zero byte, so the file is not text, nor in a known format", 1+strings.Count(before, "\n"))
	}
	return checkFilled(text)
}

// isClean reports whether content is UTF-8 with no zero byte and no carriage return. It goes by
// pieces that stay in the cache, so that memory is read once.
func isClean(content string) bool {
	const piece = 1 << 18
	runeStart := func(at int) int {
		for end := at + utf8.UTFMax; at > 0 && at < min(end, len(content)) && !utf8.RuneStart(content[at]); {
			at++
		}
		return min(at, len(content))
	}
	var unclean atomic.Bool
	parallel.For(len(content)/piece+1, func(_, k int) {
		if part := content[runeStart(k*piece):runeStart((k+1)*piece)]; unclean.Load() || strings.Contains(part, "\r") || strings.Contains(part, "\x00") || !utf8.ValidString(part) {
			unclean.Store(true)
		}
	})
	return !unclean.Load()
}

// trimMarks removes a byte-order mark, and the end-of-file mark of DOS.
func trimMarks(text string) string {
	return strings.TrimSuffix(strings.TrimPrefix(text, "\ufeff"), "\x1a")
}

func checkFilled(text string) (string, error) {
	if cell.Trim(text) == "" {
		return "", ErrEmpty
	}
	return text, nil
}

// markedEncoding recognises UTF-16 and UTF-32 by their byte-order marks, and UTF-16
// also by the zero bytes that alternate with ASCII. Otherwise it returns nil.
func markedEncoding(content string) encoding.Encoding {
	start := content[:min(len(content), 256)]
	var zeros [2]int
	for i := range len(start) {
		if start[i] == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case strings.HasPrefix(start, "\xff\xfe\x00\x00"), strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case strings.HasPrefix(start, "\xfe\xff"), zeros[0] > len(start)/4 && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case strings.HasPrefix(start, "\xff\xfe"), zeros[1] > len(start)/4 && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}

// decodeWindows1252 leaves UTF-8 alone in a file that is mostly that, as a joined one may be.
func decodeWindows1252(content string) string {
	valid, invalid := 0, 0
	for _, r := range content {
		if r == utf8.RuneError {
			invalid++
		} else if r >= utf8.RuneSelf {
			valid++
		}
	}
	var text strings.Builder
	text.Grow(len(content) + 2*invalid)
	for content != "" {
		r, size := utf8.DecodeRuneInString(content)
		if r >= utf8.RuneSelf && (size == 1 || valid < invalid) {
			r, size = charmap.Windows1252.DecodeByte(content[0]), 1
		}
		text.WriteRune(r)
		content = content[size:]
	}
	return text.String()
}

func unifyLineEndings(text string) string {
	if !strings.Contains(text, "\r") {
		return text
	}
	text = strings.ReplaceAll(text, "\r\r\n", "\n") // From a writer that adds its own to the system's.
	text = strings.ReplaceAll(text, "\r\n", "\n")
	return strings.ReplaceAll(text, "\r", "\n")
}

func firstInvalidLine(content string) int {
	number := 0
	for line := range strings.Lines(unifyLineEndings(content)) {
		if number++; !utf8.ValidString(line) {
			break
		}
	}
	return number
}

// Canonical gives one spelling to text that looks the same, such as the two ways
// to encode an accented letter, or a space that does not break.
func Canonical(text string) string {
	text = strings.ToValidUTF8(text, "\ufffd") // As JSON would, when a model is saved.
	return norm.NFC.String(strings.ReplaceAll(cell.Trim(text), "\u00a0", " "))
}

// ErrEmpty is the error for a file with no text.
var ErrEmpty = errors.New("the file is empty")
