package kernel

// EachRow applies an element-wise operation, such as [Mul], to each row of a and one vector.
func EachRow(op func(dst, x, y []float64), dst, a Matrix, v []float64) {
	dst.checkShape(a.Rows, a.Cols)
	for i := range a.Rows {
		op(dst.Data[i*dst.Stride:][:a.Cols], a.Data[i*a.Stride:][:a.Cols], v)
	}
}

// SumRows computes dst = Σₖ aₖ over the rows of a.
func SumRows(dst []float64, a Matrix) {
	clear(dst)
	for i := range a.Rows {
		Add(dst, dst, a.Row(i))
	}
}

// SplitLargest computes the largest entry of each column of a, and the sum of the others, which the
// sum of all would round away. There is at least one row, and the space is as long as one.
func SplitLargest(largest, rest []float64, a Matrix, space []float64) {
	copy(largest, a.Row(0))
	clear(rest)
	for i := 1; i < a.Rows; i++ {
		row := a.Row(i)
		Min(space, largest, row)
		Add(rest, rest, space)
		Max(largest, largest, row)
	}
}
