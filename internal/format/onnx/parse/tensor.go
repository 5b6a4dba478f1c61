package parse

import (
	"github.com/proxscore/proxscore/internal/format/onnx"

	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/limit"
)

// Tensor is a constant, with as many Numbers, or else Texts, as its shape says.
type Tensor struct {
	Name    string
	Type    onnx.Type
	Shape   []int
	Numbers []float64
	Texts   []string
}

// decode returns the number whose bits, or lowest bits, these are.
func decode(t onnx.Type, bits uint64) float64 {
	switch t {
	case onnx.Float:
		return float64(math.Float32frombits(uint32(bits)))
	case onnx.Double:
		return math.Float64frombits(bits)
	case onnx.Float16:
		return cell.Half(uint16(bits))
	case onnx.BFloat16:
		return decode(onnx.Float, bits<<16)
	case onnx.Int8, onnx.Int16, onnx.Int32, onnx.Int64:
		unused := 64 - 8*t.Bytes()
		return float64(int64(bits) << unused >> unused)
	}
	return float64(bits)
}

// spend counts numbers before they take memory.
func (r *reader) spend(count int) bool {
	const between = 1 << 20 // looks at the memory
	before := r.numbers
	if r.numbers += min(count, maxNumbers+1); r.numbers > maxNumbers {
		r.fail(fmt.Errorf("it holds more than %d numbers", maxNumbers))
	} else if r.numbers/between > before/between {
		r.fail(limit.CheckMemory(fmt.Sprintf("a model of %d numbers", r.numbers), 16*float64(r.numbers)))
	}
	return r.err == nil
}

func (r *reader) tensor(content []byte) Tensor {
	t := Tensor{Name: r.find(content, 8).text(), Type: onnx.Type(r.find(content, 2).whole())}
	var lengths []float64
	var raw []byte
	external := map[string]string{}
	r.each(content, func(f field) {
		switch f.number {
		case 1:
			lengths = r.appendNumbers(lengths, f, protowire.VarintType, onnx.Int64)
		case 4:
			t.Numbers = r.appendNumbers(t.Numbers, f, protowire.Fixed32Type, onnx.Float)
		case 5, 7, 11:
			t.Numbers = r.appendNumbers(t.Numbers, f, protowire.VarintType, t.Type)
		case 6:
			t.Texts = append(t.Texts, f.text())
		case 9:
			raw = f.bytes
		case 10:
			t.Numbers = r.appendNumbers(t.Numbers, f, protowire.Fixed64Type, onnx.Double)
		case 13:
			external[r.find(f.bytes, 1).text()] = r.find(f.bytes, 2).text()
		}
	})
	if r.find(content, 14).whole() != 1 {
		external = nil
	}
	if err := r.fill(&t, lengths, raw, external); err != nil {
		r.fail(fmt.Errorf("the tensor %.60q: %w", t.Name, err))
	}
	return t
}

// fill gives a tensor its shape, and the numbers that are raw bytes, in the file or outside it.
func (r *reader) fill(t *Tensor, lengths []float64, raw []byte, external map[string]string) (err error) {
	size := 1.0
	for _, length := range lengths {
		if size *= length; length < 0 || max(size, length) > maxNumbers || len(lengths) > maxRank {
			return errors.New("its shape is negative or too large")
		}
		t.Shape = append(t.Shape, int(length))
	}
	count, width := int(size), t.Type.Bytes()
	switch {
	case t.Type == onnx.String && len(t.Texts) == count:
		t.Numbers = nil
		return nil
	case !t.Type.IsNumeric():
		return fmt.Errorf("it holds %s, which is not supported", t.Type)
	case len(t.Numbers) == count:
		return nil
	case external != nil && r.spend(count):
		if raw, err = r.readExternal(external, count*width); err != nil {
			return fmt.Errorf("its data in %.200q: %w", external["location"], err)
		}
	case len(raw) != count*width || !r.spend(count):
		return fmt.Errorf("its data does not fill the shape %v", t.Shape)
	}
	t.Numbers = make([]float64, 0, count)
	for own := range slices.Chunk(raw, width) {
		var bits [8]byte
		copy(bits[:], own)
		t.Numbers = append(t.Numbers, decode(t.Type, binary.LittleEndian.Uint64(bits[:])))
	}
	return nil
}

func (r *reader) readExternal(where map[string]string, length int) ([]byte, error) {
	name := path.Clean(where["location"])
	if r.folder == nil || !fs.ValidPath(name) {
		return nil, errors.New("it must be in the model's own folder")
	}
	info, err := fs.Stat(r.folder, name) // before opening, which a pipe would block
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if err != nil {
		return nil, err
	}
	offset, err := strconv.ParseInt(cmp.Or(where["offset"], "0"), 10, 64)
	stated := cmp.Or(where["length"], strconv.Itoa(length))
	if err != nil || !info.Mode().IsRegular() || offset < 0 || offset > info.Size()-int64(length) || stated != strconv.Itoa(length) {
		return nil, fmt.Errorf("that is no plain file with the %d bytes at the stated place", length)
	}
	file, err := r.folder.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	seekable, ok := file.(io.ReaderAt)
	if !ok {
		return nil, errors.ErrUnsupported
	}
	raw := make([]byte, length)
	_, err = io.ReadFull(io.NewSectionReader(seekable, offset, int64(length)), raw)
	return raw, err
}
