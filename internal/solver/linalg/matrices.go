package linalg

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/slice"
)

const (
	// LargestFactorised is the side of the largest matrix that is factorised unasked.
	LargestFactorised = 1500
	// LargestNamed is the side of the largest that a named form may ask for: 2 GiB.
	LargestNamed = 16384
)

// Square returns an n×n matrix with arbitrary contents, in a buffer that grows as needed.
func Square(buffer *[]float64, n int) kernel.Matrix {
	*buffer = slice.Sized(*buffer, n*n)
	return kernel.View(*buffer, n, n)
}

// AddByProducts adds to the upper triangle of dst the symmetric matrix that mul multiplies by.
func AddByProducts(dst kernel.Matrix, mul func(dst, v []float64)) {
	unit, column := make([]float64, dst.Rows), make([]float64, dst.Rows)
	for k := range unit {
		unit[k] = 1
		mul(column, unit)
		unit[k] = 0
		row := dst.Row(k)[k:]
		kernel.Add(row, row, column[k:])
	}
}

// UpperOf returns the storage of a symmetric matrix, whose upper triangle counts.
func UpperOf(s *mat.SymDense) kernel.Matrix {
	raw := s.RawSymmetric()
	return kernel.Matrix{Rows: raw.N, Cols: raw.N, Stride: raw.Stride, Data: raw.Data}
}
