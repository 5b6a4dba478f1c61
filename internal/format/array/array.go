// Package array reads the IDX and NPY formats.
package array

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/stream"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/slice"
)

// An element is the type of an array's values, in NumPy's terms.
type element struct {
	// kind is 'b' for a boolean, 'i', 'u', 'f', 'S' for bytes of text, 'U' for UTF-32,
	// 'M' for a date or 'm' for a duration.
	kind   byte
	size   int // In bytes.
	order  binary.ByteOrder
	unit   string // Of a date or a duration.
	isQuad bool   // Of a float of more than 8 bytes: whether it is IEEE binary128, and not x87's.
}

func (e element) number(b []byte) float64 {
	var bits uint64
	switch e.size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(e.order.Uint16(b))
	case 4:
		bits = uint64(e.order.Uint32(b))
	case 8:
		bits = e.order.Uint64(b)
	default:
		return e.longDouble(b)
	}
	switch unused := 64 - 8*e.size; {
	case e.kind == 'm' && int64(bits) == notATime:
		return math.NaN()
	case e.kind == 'i' || e.kind == 'm':
		return float64(int64(bits<<unused) >> unused)
	case e.kind != 'f':
		return float64(bits)
	case e.size == 2:
		return cell.Half(uint16(bits))
	case e.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

func (e element) text(b []byte) string {
	switch e.kind {
	case 'M':
		return dateText(int64(e.order.Uint64(b)), e.unit)
	case 'm':
		return durationText(int64(e.order.Uint64(b)), e.unit)
	case 'b':
		return strconv.FormatBool(b[0] != 0)
	case 'i':
		return strconv.FormatInt(int64(e.order.Uint64(b)), 10)
	case 'u':
		return strconv.FormatUint(e.order.Uint64(b), 10)
	}
	var text strings.Builder
	if e.kind == 'S' {
		text.Write(b[:e.size])
	}
	for k := 0; e.kind == 'U' && k < e.size; k += 4 {
		text.WriteRune(rune(e.order.Uint32(b[k:])))
	}
	return strings.ToValidUTF8(strings.TrimRight(text.String(), "\x00"), "\ufffd")
}

// A field is a named part of each item of an array. A plain array has one, with no name.
type field struct {
	name   string
	offset int
	isText bool // Whether a table takes it as text, since a number would not say all.
	element
}

// An Array is the content of an IDX or NPY file, the last axis varying fastest.
type Array struct {
	Format   string // "IDX" or "NPY".
	Shape    []int
	fields   []field
	itemSize int
	content  []byte
}

// load reads the content, which must be all the rest of the stream.
func (a *Array) load(in *stream.Stream) (err error) {
	size := slice.Product(append([]int{a.itemSize}, a.Shape...))
	switch {
	case len(a.Shape) > 0 && a.Shape[0] == 0:
		return fmt.Errorf("the array has the shape %v, and so %w", a.Shape, stream.ErrNoRows)
	case len(a.Shape) == 0 || size == 0:
		return fmt.Errorf("the array has the shape %v, and so no rows or no columns", a.Shape)
	case size < 0 || int64(size) > limit.Bytes:
		return fmt.Errorf("the array has the shape %v: %w", a.Shape, stream.ErrTooLarge)
	case slice.Product(a.Shape[1:]) > limit.Width:
		return fmt.Errorf("the array has the shape %v, and so more than the limit of %d columns", a.Shape, limit.Width)
	}
	// The header is not trusted with more room than a small file may have anyway.
	if a.content, err = in.Rest(min(size, max(in.Hint, limit.Small))); err != nil {
		return err
	}
	if len(a.content) != size {
		cause := "it is cut short or damaged"
		if len(a.content) > size && isNPY(string(a.content[size:][:min(len(npyMagic), len(a.content)-size)])) {
			cause = "save each array in a file of its own"
		}
		return fmt.Errorf("an array of shape %v takes %s, but the file has %d after its header: %s", a.Shape, phrase.Count(size, "byte"), len(a.content), cause)
	}
	for k := range a.fields {
		a.inspect(&a.fields[k])
	}
	return nil
}

// IsPlain reports whether the items are single values, and not records.
func (a *Array) IsPlain() bool { return len(a.fields) == 1 && a.fields[0].name == "" }

// values yields the bytes of a field in each item.
func (a *Array) values(f *field) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for at := f.offset; at < len(a.content) && yield(a.content[at:][:f.size]); {
			at += a.itemSize
		}
	}
}

// inspect finds what only the values of a field can tell. An array of more axes is an image, and no table.
func (a *Array) inspect(f *field) {
	isTable := len(a.Shape) <= 2
	switch f.kind {
	case 'S', 'U', 'M':
		f.isText = true
	case 'm':
		f.isText = isTable
	case 'b':
		f.isText = !a.IsPlain()
	case 'f':
		f.isQuad = f.size == 16 && looksLikeQuads(f.element, a.values(f))
	default:
		if f.size == 8 && isTable {
			for b := range a.values(f) {
				f.isText = f.isText || math.Abs(f.number(b)) >= 1<<53
			}
		}
	}
}

// Detect reports whether a file that starts so is an array.
func Detect(start string) bool { return isIDX(start) || isNPY(start) }

// Read reads a stream that holds one array.
func Read(in *stream.Stream) (*Array, error) {
	switch {
	case isIDX(in.Start):
		return readIDX(in)
	case isNPY(in.Start):
		return readNPY(in)
	}
	return nil, errors.New("it is not an IDX or NPY array")
}

// Width returns how many items a row has.
func (a *Array) Width() int { return slice.Product(a.Shape[1:]) }

// Fields returns how many values an item has.
func (a *Array) Fields() int { return len(a.fields) }

// Size returns how many bytes the content takes.
func (a *Array) Size() int { return len(a.content) }

// HoldsNumbers reports whether the array is plain, and of real numbers.
func (a *Array) HoldsNumbers() bool { return a.IsPlain() && !a.fields[0].isText }

// Bytes returns the content of a plain array of unsigned bytes or booleans, and otherwise nil.
func (a *Array) Bytes() []uint8 {
	if e := a.fields[0]; a.IsPlain() && e.size == 1 && (e.kind == 'u' || e.kind == 'b') {
		return a.content
	}
	return nil
}

// Number returns item k of an array that holds numbers.
func (a *Array) Number(k int) float64 { return a.fields[0].number(a.content[k*a.itemSize:]) }

// Column returns column j of the Width × Fields that a row has, as either numbers or text.
func (a *Array) Column(j int) (name string, numbers []float64, texts []string) {
	f, stride := a.fields[j%len(a.fields)], a.Width()*a.itemSize
	for at := j/len(a.fields)*a.itemSize + f.offset; at < len(a.content); at += stride {
		if f.isText {
			texts = append(texts, f.text(a.content[at:]))
		} else {
			numbers = append(numbers, f.number(a.content[at:]))
		}
	}
	return f.name, numbers, texts
}
