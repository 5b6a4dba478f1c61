package kernel

// SparseDot returns Σ values[e]·y[index[e]]. The indices ascend, so if they are as many as y's they are all of them.
func SparseDot(index []int32, values, y []float64) float64 {
	values = values[:len(index)]
	if len(index) == len(y) {
		return Dot(values, y)
	}
	var a, b, c, d float64 // four sums, so that an addition need not wait for the last
	for ; len(index) >= 4 && len(values) >= 4; index, values = index[4:], values[4:] {
		a, b = a+values[0]*y[index[0]], b+values[1]*y[index[1]]
		c, d = c+values[2]*y[index[2]], d+values[3]*y[index[3]]
	}
	for e, i := range index {
		a += values[e] * y[i]
	}
	return a + b + (c + d)
}

// SparseAxpy computes y[index[e]] += alpha values[e], for indices as in [SparseDot].
func SparseAxpy(alpha float64, index []int32, values, y []float64) {
	values = values[:len(index)]
	if len(index) == len(y) {
		Axpy(alpha, values, y)
		return
	}
	for ; len(index) >= 4 && len(values) >= 4; index, values = index[4:], values[4:] {
		y[index[0]] += alpha * values[0]
		y[index[1]] += alpha * values[1]
		y[index[2]] += alpha * values[2]
		y[index[3]] += alpha * values[3]
	}
	for e, i := range index {
		y[i] += alpha * values[e]
	}
}

// SparseSquares returns Σ (values[e]·y[index[e]])².
func SparseSquares(index []int32, values, y []float64) float64 {
	var even, odd float64
	values = values[:len(index)]
	for e := 1; e < len(index); e += 2 {
		a, b := values[e-1]*y[index[e-1]], values[e]*y[index[e]]
		even, odd = even+a*a, odd+b*b
	}
	if last := len(index) - 1; last%2 == 0 {
		a := values[last] * y[index[last]]
		even += a * a
	}
	return even + odd
}

// SparseOuter adds values[e]·values[f] to entry (index[e], index[f]) of a square matrix,
// for all e ≤ f. The indices must differ.
func SparseOuter(dst Matrix, index []int32, values []float64) {
	values = values[:len(index)]
	for len(index) > 1 { // two rows at a time, which halves the loops and the loads
		first, second := dst.Data[int(index[0])*dst.Stride:][:dst.Cols], dst.Data[int(index[1])*dst.Stride:][:dst.Cols]
		a, b := values[0], values[1]
		first[index[0]] += a * a
		index, values = index[1:], values[1:len(index)]
		for e, j := range index {
			v := values[e]
			first[j] += a * v
			second[j] += b * v
		}
		index, values = index[1:], values[1:len(index)]
	}
	if len(index) == 1 {
		dst.Data[int(index[0])*(dst.Stride+1)] += values[0] * values[0]
	}
}
