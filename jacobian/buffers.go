package jacobian

import (
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/slice"
)

// matrixIn returns a matrix with arbitrary contents in a buffer, which grows as needed.
func matrixIn(buffer *[]float64, rows, columns int) kernel.Matrix {
	*buffer = slice.Sized(*buffer, rows*columns)
	return kernel.View(*buffer, rows, columns)
}

// paddedIn is matrixIn with room between the rows.
func paddedIn(buffer *[]float64, rows, columns int) kernel.Matrix {
	return matrixIn(buffer, rows, kernel.PaddedStride(columns)).Slice(0, rows, 0, columns)
}
