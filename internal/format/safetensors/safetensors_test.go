package safetensors_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/format/safetensors"
)

func read(file []byte) (*safetensors.File, error) {
	r := bytes.NewReader(file)
	header, err := safetensors.ReadHeader(r)
	if err != nil {
		return nil, err
	}
	f, _, err := header.ReadTensors(r)
	return f, err
}

func fileOf(header, data string) []byte {
	return append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header+data...)
}

func TestAFileIsAsTheFormatStatesIt(t *testing.T) {
	f := safetensors.File{Metadata: map[string]string{"k": "v"}, Tensors: map[string]safetensors.Tensor{
		"a": safetensors.Indices([]int{1, 256}), "b": safetensors.Floats([]float64{2}, 1),
	}}
	header := `{"__metadata__":{"k":"v"},"a":{"dtype":"U16","shape":[2],"data_offsets":[8,12]},"b":{"dtype":"F64","shape":[1],"data_offsets":[0,8]}}`
	want := fileOf(header+strings.Repeat(" ", -len(header)&7), "\x00\x00\x00\x00\x00\x00\x00\x40\x01\x00\x00\x01")
	if got, err := f.Encode(); !bytes.Equal(got, want) {
		t.Fatalf("got %q (%v), want %q", got, err, want)
	}
	back, err := read(want)
	if err != nil {
		t.Fatal(err)
	}
	indices, _ := back.Indices("a", 257)
	floats, _ := back.Floats("b")
	if _, err := back.Indices("a", 256); err == nil || !slices.Equal(indices, []int{1, 256}) || !slices.Equal(floats, []float64{2}) {
		t.Errorf("read %v and %v, and past the bound the error %v", indices, floats, err)
	}
}

func TestAWrongLayoutIsRefused(t *testing.T) {
	for want, file := range map[string][]byte{
		"do not agree":          fileOf(`{"a":{"dtype":"U8","shape":[2],"data_offsets":[0,1]}}`, "x"),
		"leave a gap":           fileOf(`{"a":{"dtype":"U8","shape":[1],"data_offsets":[1,2]}}`, "xy"),
		"cut short":             fileOf(`{"a":{"dtype":"U8","shape":[2],"data_offsets":[0,2]}}`, "x"),
		"after its last tensor": fileOf(`{}`, "x"),
	} {
		if _, err := read(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
