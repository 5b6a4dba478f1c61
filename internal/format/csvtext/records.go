package csvtext

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// Records splits CSV text into rows of trimmed cells, which are slices of the text.
//
// It reads what encoding/csv does, and also spaces around a quoted cell and a quote inside
// an unquoted one. That package's own remedies misread files: LazyQuotes joins cells, and
// TrimLeadingSpace drops empty ones between tabs.
type Records struct {
	rest       string
	separator  byte
	line, next int // Where the latest row starts, and where rest does.
	cells      []string
}

// NewRecords tells the separator from the text, which [Read] gave.
func NewRecords(text string) *Records {
	text = strings.TrimRight(text, "\n ")
	// Excel's way to name the separator.
	first, rest, _ := strings.Cut(text, "\n")
	if first = strings.Trim(first, `" `); len(first) == len("sep=;") && strings.HasPrefix(first, "sep=") {
		return &Records{rest: rest, separator: first[len(first)-1], next: 2}
	}
	return &Records{rest: text, separator: detectSeparator(text), next: 1}
}

// Separator returns the byte between cells.
func (r *Records) Separator() byte { return r.separator }

// Line returns the line on which the latest row starts.
func (r *Records) Line() int { return r.line }

// Next returns the next row that is not all empty, or io.EOF.
// The slice is valid until the next call.
func (r *Records) Next() ([]string, error) {
	for {
		cells, err := r.Row()
		if err != nil || slices.ContainsFunc(cells, func(text string) bool { return text != "" }) {
			return cells, err
		}
	}
}

// Row is like [Records.Next], but skips nothing. An empty line is a row of one cell, except at
// the end of the text.
func (r *Records) Row() ([]string, error) {
	if r.rest == "" {
		return nil, io.EOF
	}
	err := r.split()
	return r.cells, err
}

func (r *Records) split() error {
	r.line = r.next
	text, separator, cells := r.rest, r.separator, r.cells[:0]
	separators := ones * uint64(separator)
	for start := 0; ; {
		end, found := start, uint64(0)
		for ; end <= len(text)-8; end += 8 {
			if found = firstEnd(text[end:end+8], separators); found != 0 {
				break
			}
		}
		if found != 0 {
			end += bits.TrailingZeros64(found) / 8
		} else {
			end = cellEnd(text, end, separator)
		}
		content := text[start:end]
		if content != "" && (!isPlain(content[0]) || !isPlain(content[len(content)-1])) {
			if content = cell.Trim(content); content != "" && content[0] == '"' {
				var ok bool
				if content, end, ok = r.unquote(start); !ok {
					return fmt.Errorf("line %d, column %d: a quote is out of place or never closed: quote the whole cell, and double any quote inside it", r.next, len(cells)+1)
				}
			}
		}
		if cells = append(cells, content); uint(end) >= uint(len(text)) || text[end] == '\n' || len(cells) > limit.Columns {
			return r.endRow(cells, end)
		}
		start = end + 1
	}
}

func (r *Records) endRow(cells []string, end int) error {
	text := r.rest[:end]
	r.rest, r.cells, r.next = r.rest[min(end+1, len(r.rest)):], cells, r.next+1
	switch {
	case len(cells) > limit.Columns:
		return fmt.Errorf("line %d has more cells than the limit of %d columns", r.line, limit.Columns)
	case end > limit.Line:
		return LongLine(r.line)
	case r.next > r.line+1 && looksLikeRows(text, r.separator):
		return fmt.Errorf("line %d: a quote opens a cell that runs to line %d, %w", r.line, r.next-1, errStrayQuote)
	}
	return nil
}

var errStrayQuote = errors.New("though each of these lines looks like a row: remove a stray quote, or quote the whole cell and double the quote inside it")

// looksLikeRows reports whether the lines of one row would make a table if their quotes were
// plain text. They must split alike, and have a column of numbers.
func looksLikeRows(text string, separator byte) bool {
	var numbers []int // For each column how many it has, or −1 if it has text.
	lines := 0
	for line := range strings.Lines(text) {
		if line = strings.Trim(line, " \n"); line == "" {
			continue
		}
		width := 1 + strings.Count(line, string(separator))
		if width == 1 || width > limit.Columns || lines > 0 && width != len(numbers) {
			return false
		}
		if lines++; lines == 1 {
			numbers = make([]int, width)
		}
		for j, content := range strings.Split(line, string(separator)) {
			switch content = cell.Trim(content); {
			case cell.IsMissing(content) || numbers[j] < 0:
			case cell.IsFormatted(content):
				numbers[j]++
			default:
				numbers[j] = -1
			}
		}
	}
	return lines > 1 && slices.Max(numbers) > 1
}

// isPlain reports whether a byte is certainly neither a quote nor part of a space.
func isPlain(c byte) bool { return int8(c) > '"' }

const ones, tops = 0x0101010101010101, 0x8080808080808080

// firstEnd tests eight bytes at once, and sets the top bit of the first that is a separator or a
// line break: subtracting 1 from each sets that of the first zero.
func firstEnd(eight string, separators uint64) uint64 {
	bytes := binary.LittleEndian.Uint64([]byte(eight))
	a, b := bytes^separators, bytes^ones*'\n'
	return ((a-ones)&^a | (b-ones)&^b) & tops
}

// cellEnd returns the place of the next separator or line break, or the end of the text.
func cellEnd(text string, at int, separator byte) int {
	for at < len(text) && text[at] != separator && text[at] != '\n' {
		at++
	}
	return at
}

// LongLine is the error for a line past the limit.
func LongLine(line int) error {
	return fmt.Errorf("line %d is longer than the limit of %d MiB", line, limit.Line>>20)
}

// unquote reads the quoted cell at start, and returns the place of the byte that ends it.
func (r *Records) unquote(start int) (content string, end int, ok bool) {
	text := r.rest
	start += strings.IndexByte(text[start:], '"') + 1
	closing := start
	for {
		offset := strings.IndexByte(text[closing:], '"')
		if offset < 0 {
			return "", 0, false
		}
		if closing += offset; !strings.HasPrefix(text[closing:], `""`) {
			break
		}
		closing += 2
	}
	end = cellEnd(text, closing+1, r.separator)
	if cell.Trim(text[closing+1:end]) != "" {
		return "", 0, false
	}
	content = text[start:closing]
	r.next += strings.Count(content, "\n")
	return cell.Trim(strings.ReplaceAll(content, `""`, `"`)), end, true
}

// detectSeparator returns the separator that splits the most of the first rows alike. A
// comma loses a tie, because it also turns up in the numbers of files that use the others.
func detectSeparator(text string) byte {
	const sampleRows = 50
	best, bestRows := byte(','), 0
	for _, separator := range []byte("\t;,|") {
		records, widths := Records{rest: text, separator: separator}, map[int]int{}
		for range sampleRows {
			cells, err := records.Next()
			if err != nil {
				break
			}
			if widths[len(cells)]++; len(cells) > 1 && widths[len(cells)] > bestRows {
				best, bestRows = separator, widths[len(cells)]
			}
		}
	}
	return best
}
