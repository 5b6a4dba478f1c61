package exec

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/ir"
)

func runProduct(out, a, b Block, v *ir.Value) {
	if v.Indices != nil {
		runSample(out, a, b, v)
		return
	}
	d := v.Dims
	for batch := range d.Batch {
		out, a, b := part(out, batch, d.M*d.N), part(a, batch, d.M*d.K), part(b, batch, d.K*d.N)
		switch {
		case out.Cols == 1:
			kernel.Gemm(d.TransA, d.TransB, 1, stored(a, d.M, d.K, d.TransA), stored(b, d.K, d.N, d.TransB), 0, stored(out, d.M, d.N, false))
		case a.Cols == 1:
			sharedTimesRows(out, a, b, d)
		case b.Cols == 1:
			rowsTimesShared(out, a, b, d)
		default:
			rowsTimesRows(out, a, b, d)
		}
	}
}

func part(x Block, index, size int) Block { return x.Slice(index*size, (index+1)*size, 0, x.Cols) }

// stored returns a shared rows×columns matrix as it lies in memory.
func stored(x Block, rows, columns int, transposed bool) kernel.Matrix {
	if transposed {
		return kernel.View(x.Data, columns, rows)
	}
	return kernel.View(x.Data, rows, columns)
}

// line returns count evenly spaced numbers of every sample.
func line(x Block, first, spacing, count int) Block {
	return Block{Rows: count, Cols: x.Cols, Stride: spacing * x.Stride, Data: x.Data[first*x.Stride:]}
}

// multiplierFor returns the faster way to compute out = op(matrix)·x.
func multiplierFor(matrix kernel.Matrix) func(out, matrix kernel.Matrix, transposed bool, x kernel.Matrix) {
	const sparseShare = 0.15 // one vector operation for each nonzero costs about six of a matrix product's
	nonzeros := 0
	for _, entry := range matrix.Data {
		if entry != 0 {
			if nonzeros++; float64(nonzeros) > sparseShare*float64(len(matrix.Data)) {
				return multiplyDense
			}
		}
	}
	return multiplySparse
}

func multiplyDense(out, matrix kernel.Matrix, transposed bool, x kernel.Matrix) {
	kernel.Gemm(transposed, false, 1, matrix, x, 0, out)
}

func multiplySparse(out, matrix kernel.Matrix, transposed bool, x kernel.Matrix) {
	for i := range out.Rows {
		clear(out.Row(i))
	}
	for at, entry := range matrix.Data {
		if entry == 0 {
			continue
		}
		i, j := at/matrix.Cols, at%matrix.Cols
		if transposed {
			i, j = j, i
		}
		kernel.Axpy(entry, x.Row(j), out.Row(i))
	}
}

// sharedTimesRows takes one column of B, for all samples, in each matrix product.
func sharedTimesRows(out, a, b Block, d ir.Dims) {
	left, spacing := stored(a, d.M, d.K, d.TransA), d.Right(0, 1, 0)
	multiply := multiplierFor(left)
	for j := range d.N {
		multiply(line(out, j, d.N, d.M), left, d.TransA, line(b, d.Right(0, 0, j), spacing, d.K))
	}
}

// rowsTimesShared takes one row of A, for all samples, in each matrix product.
func rowsTimesShared(out, a, b Block, d ir.Dims) {
	right, spacing := stored(b, d.K, d.N, d.TransB), d.Left(0, 0, 1)
	multiply := multiplierFor(right)
	for i := range d.M {
		multiply(line(out, i*d.N, 1, d.N), right, !d.TransB, line(a, d.Left(0, i, 0), spacing, d.K))
	}
}

// rowsTimesRows has no matrix that the samples share, so it runs along them. It goes through the larger operand once.
func rowsTimesRows(out, a, b Block, d ir.Dims) {
	for at := range d.M * d.N {
		i, j := at/d.N, at%d.N
		if d.N > d.M {
			i, j = at%d.M, at/d.M
		}
		sumProducts(out.Row(d.Out(0, i, j)), a, b, d, d.Out(0, i, j))
	}
}

// sumProducts computes one number of a product of two matrices that have rows.
func sumProducts(dst []float64, a, b Block, d ir.Dims, at int) {
	batch, i, j := at/d.N/d.M, at/d.N%d.M, at%d.N
	kernel.SumProducts(dst, line(a, d.Left(batch, i, 0), d.Left(0, 0, 1), d.K), line(b, d.Right(batch, 0, j), d.Right(0, 1, 0), d.K))
}

// Sample returns some numbers of a product of two matrices that have rows, at the cost of those
// alone. Only this package knows such a node, which therefore has no derivative.
func Sample(product *ir.Value, numbers []int) *ir.Value {
	sampled, byColumn := *product, ir.Range(0, len(numbers))
	slices.SortStableFunc(byColumn, func(k, l int) int { return numbers[k]%product.Dims.N - numbers[l]%product.Dims.N })
	sampled.Size, sampled.Indices = len(numbers), [][]int{numbers, byColumn}
	return &sampled
}

func runSample(out, a, b Block, v *ir.Value) {
	for _, k := range v.Indices[1] {
		sumProducts(out.Row(k), a, b, v.Dims, v.Indices[0][k])
	}
}
