package array_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/format/array"
	"github.com/proxscore/proxscore/internal/format/stream"
)

func read(file string) (*array.Array, error) {
	s, err := stream.Open(strings.NewReader(file))
	if err != nil {
		return nil, err
	}
	return array.Read(s)
}

// Each file holds the 16-bit integers 1, −2 over 256, 4.
func TestBothFormatsGiveTheSameArray(t *testing.T) {
	const header = "{'descr': '<i2', 'fortran_order': False, 'shape': (2, 2), }\n"
	for format, file := range map[string]string{
		"IDX": "\x00\x00\x0b\x02\x00\x00\x00\x02\x00\x00\x00\x02" + "\x00\x01\xff\xfe\x01\x00\x00\x04",
		"NPY": "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + "\x01\x00\xfe\xff\x00\x01\x04\x00",
	} {
		a, err := read(file)
		if err != nil || !array.Detect(file) {
			t.Fatal(format, err)
		}
		if got := []float64{a.Number(0), a.Number(1), a.Number(2), a.Number(3)}; a.Format != format || !slices.Equal(a.Shape, []int{2, 2}) || !slices.Equal(got, []float64{1, -2, 256, 4}) {
			t.Errorf("%s gives %v, of the shape %v", a.Format, got, a.Shape)
		}
		if _, err := read(file[:len(file)-1]); err == nil {
			t.Errorf("%s that is cut short was read", format)
		}
	}
}
