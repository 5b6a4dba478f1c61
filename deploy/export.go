package deploy

import (
	"fmt"
	"io"

	"github.com/proxscore/proxscore/internal/model/export"
)

// WriteONNX writes the model as ONNX, with the preparation inside.
//
// Its one input, "input", is a float64 matrix of any number of rows, each as
// [Model.Predict] takes it. A category that is text is given as its place in the list
// that the metadata "categories" holds for its column. A regression has the output
// "prediction", and a classifier has "probabilities" and "label".
//
// A recurrent model is written as one time step, with a row for each record. It has a second input, "state",
// and a last output, "next_state". The metadata "first_state" holds the state at which a record starts.
//
// A net that was imported from ONNX keeps its own inputs and outputs instead, with their
// names, shapes and types, so that it can take the original's place.
func (m *Model) WriteONNX(w io.Writer) error { return m.WriteONNXWith(w, ONNXOptions{}) }

// ONNXOptions are the options of [Model.WriteONNXWith].
type ONNXOptions struct {
	// Float32 puts float32 in the place of float64, which many runtimes lack. It holds about
	// seven digits: too few for a time stamp, which is refused, or for a long number that names a category.
	Float32 bool
	// Text takes the categories that are text as strings, in a second input, "text". Each input then has only
	// the columns that the model uses, which the metadata "columns" and "text_columns" name, and is absent if it has none.
	Text bool
}

// WriteONNXWith is [Model.WriteONNX] with options.
func (m *Model) WriteONNXWith(w io.Writer, options ONNXOptions) error {
	if m.empty() {
		return errEmpty
	}
	encoded, err := export.ONNX(m.contents, export.ONNXOptions(options))
	if err != nil {
		return fmt.Errorf("exporting ONNX: %w", err)
	}
	_, err = w.Write(encoded)
	return err
}

// WriteGo writes the model as one Go source file that needs only the standard library.
// It has the functions Predict and PredictText, which take rows as this model's do, and
// should be alone in its package. A recurrent model has in their place the type State, with
// the methods Step and StepText, and the function FirstState.
func (m *Model) WriteGo(w io.Writer, packageName string) error {
	if m.empty() {
		return errEmpty
	}
	source, err := export.Go(m.contents, packageName)
	if err != nil {
		return fmt.Errorf("exporting Go: %w", err)
	}
	_, err = w.Write(source)
	return err
}
