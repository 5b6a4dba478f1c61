package rows

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/records"
)

// Steps is the matrix of a set's picked steps. It carries the whole records to a recurrent model, through all
// code that knows only rows. The set's inputs are a gonum matrix.
type Steps struct{ *records.Set }

// Records is for [records.Of].
func (s Steps) Records() *records.Set { return s.Set }

// Whole returns the inputs of every step.
func (s Steps) Whole() mat.Matrix { return s.Inputs.(mat.Matrix) }

// WithInputs returns the same steps of other inputs, such as scaled ones.
func (s Steps) WithInputs(inputs mat.Matrix) Steps {
	set := *s.Set
	set.Inputs = inputs
	return Steps{&set}
}

// Dims implements [mat.Matrix].
func (s Steps) Dims() (rows, columns int) {
	_, columns = s.Inputs.Dims()
	return len(s.Picked), columns
}

// At implements [mat.Matrix].
func (s Steps) At(i, j int) float64 { return s.Inputs.At(s.Picked[i], j) }

// T implements [mat.Matrix].
func (s Steps) T() mat.Matrix { return mat.Transpose{Matrix: s} }

// ReadRow is for [Copy].
func (s Steps) ReadRow(dst []float64, i int) {
	Copy(kernel.View(dst, 1, len(dst)), s.Whole(), s.Picked[i])
}
