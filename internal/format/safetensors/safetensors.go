// Package safetensors writes and reads the safetensors container: the length of the
// header in eight bytes, the header in JSON, and then the tensors with no gaps.
package safetensors

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"
)

// MaxHeader bounds the header's length, as the reference reader does.
const MaxHeader = 100_000_000

const metadataKey = "__metadata__"

var (
	errForeign = errors.New("it is not a safetensors file")
	errCut     = errors.New("the file is cut short")
)

// File is the content of a file.
type File struct {
	Metadata map[string]string
	Tensors  map[string]Tensor
}

type entry struct {
	DType   string   `json:"dtype"`
	Shape   []int    `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"`
}

// Encode returns the file's bytes. The widest types come first, so every tensor is aligned.
func (f *File) Encode() ([]byte, error) {
	names := slices.SortedFunc(maps.Keys(f.Tensors), func(a, b string) int {
		return cmp.Or(cmp.Compare(widths[f.Tensors[b].DType], widths[f.Tensors[a].DType]), cmp.Compare(a, b))
	})
	entries := map[string]any{metadataKey: f.Metadata}
	var data []byte
	for _, name := range names {
		t, start := f.Tensors[name], len(data)
		data = append(data, t.Data...)
		entries[name] = entry{t.DType, append([]int{}, t.Shape...), [2]int64{int64(start), int64(len(data))}}
	}
	header, err := json.Marshal(entries)
	if err != nil {
		return nil, err
	}
	if header = append(header, bytes.Repeat([]byte{' '}, -len(header)&7)...); len(header) > MaxHeader {
		return nil, fmt.Errorf("the header would take %d bytes, and the limit is %d", len(header), MaxHeader)
	}
	return slices.Concat(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header, data), nil
}

// Header is the start of a file, which says whether the rest is worth reading.
type Header struct {
	Metadata map[string]string
	raw      bytes.Buffer // grows with what is there, and not with what the header claims
	entries  map[string]json.RawMessage
}

// ReadHeader reads up to the tensors.
func ReadHeader(r io.Reader) (*Header, error) {
	h := new(Header)
	switch err := h.read(r, 9); {
	case h.raw.Len() == 0 && errors.Is(err, errCut):
		return nil, errors.New("the file is empty")
	case err != nil:
		return nil, err
	}
	length := binary.LittleEndian.Uint64(h.raw.Bytes())
	switch {
	case h.raw.Bytes()[8] != '{' || length < 2:
		return nil, errForeign
	case length > MaxHeader:
		return nil, fmt.Errorf("its header claims %d bytes, and the limit is %d", length, MaxHeader)
	}
	if err := h.read(r, int64(length)-1); err != nil {
		return nil, err
	}
	text := h.raw.Bytes()[8:]
	if !utf8.Valid(text) {
		return nil, errors.New("the header is damaged: it is not UTF-8")
	}
	var err error
	h.entries, err = readObject[json.RawMessage](text)
	if metadata, found := h.entries[metadataKey]; found && string(metadata) != "null" {
		h.Metadata, err = readObject[string](metadata)
	}
	delete(h.entries, metadataKey)
	if err != nil {
		return nil, fmt.Errorf("the header is damaged: %w", err)
	}
	return h, nil
}

// readObject reads a JSON object. The format forbids a repeated key, which readers would take differently.
func readObject[V any](text []byte) (map[string]V, error) {
	const maxKeys = 1 << 20
	object, decoder := map[string]V{}, json.NewDecoder(bytes.NewReader(text))
	if opening, _ := decoder.Token(); opening != json.Delim('{') || !json.Valid(text) {
		return nil, errors.New("it does not hold a JSON object")
	}
	for decoder.More() {
		var value V
		token, _ := decoder.Token() // The text is valid, so this is a key.
		key, _ := token.(string)
		if err := decoder.Decode(&value); err != nil {
			return nil, err
		}
		if _, repeated := object[key]; repeated {
			return nil, fmt.Errorf("it has the key %.60q twice", key)
		}
		if object[key] = value; len(object) > maxKeys {
			return nil, fmt.Errorf("it has more than the limit of %d keys", maxKeys)
		}
	}
	return object, nil
}

// CheckVersion refuses a file unless its metadata has, under the key, a version from 1 to newest.
func (h *Header) CheckVersion(key string, newest int, what string) error {
	text, found := h.Metadata[key]
	switch number, err := strconv.Atoi(text); {
	case !found:
		return errors.New("it is a safetensors file, but not " + what)
	case err != nil || number < 1:
		return fmt.Errorf("the header is damaged: its version is %.20q", text)
	case number > newest:
		return fmt.Errorf("it has the newer format %d, and this release reads up to format %d: upgrade proxscore", number, newest)
	}
	return nil
}

func (h *Header) read(r io.Reader, count int64) error {
	_, err := io.CopyN(&h.raw, r, count)
	if errors.Is(err, io.EOF) {
		return errCut
	}
	return err
}

// ReadTensors reads the rest of the file. It also returns all the file's bytes, which
// the tensors share.
func (h *Header) ReadTensors(r io.Reader) (f *File, whole []byte, err error) {
	entries, size, err := h.layout()
	if err != nil {
		return nil, nil, fmt.Errorf("the header is damaged: %w", err)
	}
	start := h.raw.Len()
	if err := h.read(r, size); err != nil {
		return nil, nil, err
	}
	if err := h.read(r, 1); !errors.Is(err, errCut) {
		return nil, nil, cmp.Or(err, errors.New("the file is damaged: it goes on after its last tensor"))
	}
	f, whole = &File{h.Metadata, map[string]Tensor{}}, h.raw.Bytes()
	for name, e := range entries {
		f.Tensors[name] = Tensor{e.DType, e.Shape, whole[start:][e.Offsets[0]:e.Offsets[1]]}
	}
	return f, whole, nil
}

// layout checks that the tensors lie end to end, and returns their total size.
func (h *Header) layout() (entries map[string]entry, size int64, err error) {
	entries = map[string]entry{}
	var spans [][2]int64
	for _, name := range slices.Sorted(maps.Keys(h.entries)) {
		var e entry
		if err := json.Unmarshal(h.entries[name], &e); err != nil {
			return nil, 0, fmt.Errorf("tensor %q: %w", name, err)
		}
		if length, ok := e.length(); !ok || e.Offsets[0] < 0 || e.Offsets[1] < 0 || e.Offsets[1]-e.Offsets[0] != length {
			return nil, 0, fmt.Errorf("the type, shape and offsets of tensor %q do not agree", name)
		}
		entries[name], spans = e, append(spans, e.Offsets)
	}
	slices.SortFunc(spans, func(a, b [2]int64) int { return slices.Compare(a[:], b[:]) })
	for _, span := range spans {
		if span[0] != size {
			return nil, 0, errors.New("the tensors overlap, or leave a gap")
		}
		size = span[1]
	}
	return entries, size, nil
}

func (e entry) length() (length int64, ok bool) {
	length = int64(widths[e.DType])
	for _, side := range e.Shape {
		if side < 0 || side > 0 && length > math.MaxInt64/int64(side) {
			return 0, false
		}
		length *= int64(side)
	}
	return length, widths[e.DType] > 0
}
