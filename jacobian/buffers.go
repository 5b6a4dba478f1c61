package jacobian

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// matrixIn returns a matrix with arbitrary contents in a buffer, which grows as needed.
func matrixIn(buffer *[]float64, rows, columns int) kernel.Matrix {
	*buffer = slices.Grow((*buffer)[:0], rows*columns)[:rows*columns]
	return kernel.View(*buffer, rows, columns)
}

// paddedIn is matrixIn with room between the rows.
func paddedIn(buffer *[]float64, rows, columns int) kernel.Matrix {
	return matrixIn(buffer, rows, kernel.PaddedStride(columns)).Slice(0, rows, 0, columns)
}

// sized returns a slice of arbitrary contents, in the buffer if that is large enough.
func sized[T any](buffer []T, length int) []T { return slices.Grow(buffer[:0], length)[:length] }
