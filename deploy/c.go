package deploy

import (
	"fmt"
	"io"

	"github.com/proxscore/proxscore/internal/model/export/c99"
)

// WriteC writes the model as one C99 header, which also compiles as C++. It allocates nothing, has no mutable
// globals, and needs only libm. All its names start with the given one, so several models can share a program:
//
//	void name_predict(const float *input, float *output);
//
// The input has name_INPUTS raw values, one for each column that the model uses. The output has name_OUTPUTS,
// which are a prediction's Values. The header's first comment lists what else it offers.
func (m *Model) WriteC(w io.Writer, name string) error {
	header, _, err := m.header(name)
	if err == nil {
		_, err = w.Write(header)
	}
	return err
}

// Footprint is what the header of [Model.WriteC] takes of a device.
type Footprint struct {
	// Flash is the bytes of constant data: weights, indices, biases and the preparation. The code comes on top.
	Flash int
	// RAM is the bytes of buffers that name_predict keeps on the stack, and IntegerRAM the same for
	// name_predict_int8. That is 0 if the header has no such function.
	RAM, IntegerRAM int
	// MultiplyAdds includes those with the zeros of a layer that is smallest when it is stored dense.
	MultiplyAdds int
	// Warnings names the columns that float32 is too coarse for.
	Warnings []string
}

// Footprint returns that of the model's C header, or says why it has none.
func (m *Model) Footprint() (Footprint, error) {
	_, footprint, err := m.header("model")
	return footprint, err
}

func (m *Model) header(name string) ([]byte, Footprint, error) {
	if m.empty() {
		return nil, Footprint{}, errEmpty
	}
	header, footprint, err := c99.Header(m.contents, name)
	if err != nil {
		return nil, Footprint{}, fmt.Errorf("exporting C: %w", err)
	}
	return header, Footprint(footprint), nil
}

// Int8 reports whether the model was rounded to 8 bits. Its Layers and Coefficients then hold the rounded
// weights, in the same units as they otherwise would.
func (m *Model) Int8() bool { return !m.empty() && m.contents.Int8 != nil }
