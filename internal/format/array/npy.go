package array

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/stream"
	"github.com/proxscore/proxscore/internal/slice"
)

// An NPY file has this magic, two bytes of version, and the length of its header: 2 bytes
// in version 1, and 4 in versions 2 and 3. The header is a Python dictionary, in Latin-1
// before version 3 and in UTF-8 from then on.
const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 20
)

func isNPY(start string) bool { return strings.HasPrefix(start, npyMagic) }

func readNPY(in *stream.Stream) (*Array, error) {
	text, err := readNPYHeader(in)
	if err != nil {
		return nil, err
	}
	header, _ := (&literalParser{rest: text}).value().(map[string]any)
	isFortran, hasOrder := header["fortran_order"].(bool)
	shape, hasShape := header["shape"].([]any)
	a := &Array{Format: "NPY"}
	for _, item := range shape {
		length, isNumber := item.(int)
		a.Shape, hasShape = append(a.Shape, length), hasShape && isNumber
	}
	if header["descr"] == nil || !hasOrder || !hasShape {
		return nil, fmt.Errorf("the NPY header %s is damaged, or lacks a descr, a fortran_order or a shape", cell.Quote(text))
	}
	const maxAxes = 64 // As in NumPy.
	if len(a.Shape) > maxAxes {
		return nil, fmt.Errorf("the array has %d axes, above the limit of %d", len(a.Shape), maxAxes)
	}
	if err := a.parseDescr(header["descr"]); err != nil {
		return nil, err
	}
	if err := a.load(in); err != nil {
		return nil, err
	}
	if isFortran {
		a.reverseAxes()
	}
	return a, nil
}

func readNPYHeader(in *stream.Stream) (string, error) {
	start := []byte(in.Start)
	if len(start) < 12 {
		return "", errors.New("the NPY header is cut short")
	}
	version, offset, length := start[6], 12, int64(binary.LittleEndian.Uint32(start[8:]))
	if version == 1 {
		offset, length = 10, int64(binary.LittleEndian.Uint16(start[8:]))
	}
	switch {
	case version < 1 || version > 3:
		return "", fmt.Errorf("the file is in version %d of the NPY format, but only 1 to 3 are known", version)
	case length > maxNPYHeader:
		return "", fmt.Errorf("the NPY header has %d bytes, above the limit of %d", length, maxNPYHeader)
	}
	header := make([]byte, offset+int(length))
	if _, err := io.ReadFull(in, header); err != nil {
		return "", fmt.Errorf("the NPY header is cut short: %w", err)
	}
	if version == 3 {
		return string(header[offset:]), nil
	}
	return charmap.ISO8859_1.NewDecoder().String(string(header[offset:]))
}

// parseDescr reads a type such as '<f8', or a list of fields such as [('age', '<i4')].
func (a *Array) parseDescr(descr any) error {
	fields, isList := descr.([]any)
	if !isList {
		fields = []any{[]any{"", descr}}
	}
	for _, item := range fields {
		parts, _ := item.([]any)
		if len(parts) < 2 {
			return fmt.Errorf("the NPY header is damaged: a field is %s", cell.Quote(fmt.Sprint(item)))
		}
		if titled, _ := parts[0].([]any); len(titled) == 2 { // (title, name)
			parts[0] = titled[1]
		}
		name, _ := parts[0].(string)
		code, isSingle := parts[1].(string)
		if !isSingle || len(parts) > 2 {
			return fmt.Errorf("the array's field %s is not a single number or text: give each of its values a field", cell.Quote(name))
		}
		if err := a.addField(name, code); err != nil {
			return err
		}
	}
	if len(a.fields) == 0 {
		return errors.New("the array holds neither numbers nor text")
	}
	return nil
}

var npyType = regexp.MustCompile(`^([<>|=]?)(?:([biufSUV])(\d{1,7})|([Mm])8\[(\w+)\])$`)

func (a *Array) addField(name, code string) error {
	match := npyType.FindStringSubmatch(code)
	if match == nil {
		return unknownType(code)
	}
	e := element{kind: (match[2] + match[4])[0], order: binary.LittleEndian, unit: match[5]}
	if e.size, _ = strconv.Atoi(cmp.Or(match[3], "8")); match[1] == ">" {
		e.order = binary.BigEndian
	}
	switch {
	case e.kind == 'U':
		e.size *= 4
	case e.kind == 'f' && (e.size == 12 || e.size == 16):
	case e.kind == 'S' || e.kind == 'V' && name == "": // With no name, V is padding between fields.
	case e.kind == 'V', e.unit != "" && !isTimeUnit(e.unit), !slices.Contains([]int{1, 2, 4, 8}, e.size), e.kind == 'f' && e.size == 1:
		return unknownType(code)
	}
	if e.kind != 'V' && e.size > 0 {
		a.fields = append(a.fields, field{name: name, offset: a.itemSize, element: e})
	}
	a.itemSize += e.size
	return nil
}

func unknownType(code string) error {
	return fmt.Errorf("the array has values of type %s: save it with a type of real numbers or of text, as by astype(float) or astype(str)", cell.Quote(code))
}

// reverseAxes reorders content in which the first axis varies fastest.
func (a *Array) reverseAxes() {
	content, at := make([]byte, 0, len(a.content)), make([]int, len(a.Shape))
	for len(content) < len(a.content) {
		from := 0
		for axis := len(at) - 1; axis >= 0; axis-- {
			from = from*a.Shape[axis] + at[axis]
		}
		content = append(content, a.content[from*a.itemSize:][:a.itemSize]...)
		slice.Advance(at, a.Shape)
	}
	a.content = content
}
