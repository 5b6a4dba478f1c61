//go:build (amd64 || arm64) && !purego

package kernel

// transpose covers ragged edges by overlapping the last band and the last pair
// of columns with those before, which only writes some elements twice.
func (s *simd) transpose(dst, src Matrix) {
	switch {
	case src.Cols < 2:
		for i := range src.Rows {
			dst.Data[i] = src.Data[i*src.Stride]
		}
		return
	case src.Rows < bandRows:
		interleave(dst, src)
		return
	}
	// Each column is a row of dst, and so perhaps a page: limit how many are open.
	const width = 256
	for j := 0; j < src.Cols; j += width {
		cols := min(width, src.Cols-j)
		for next := 0; next < src.Rows; next += bandRows {
			i := min(next, src.Rows-bandRows)
			if cols > 1 {
				s.transposeBand(cols&^1, dst.at(j, i), dst.Stride, src.at(i, j), src.Stride)
			}
			if cols%2 == 1 {
				s.transposeBand(2, dst.at(src.Cols-2, i), dst.Stride, src.at(i, src.Cols-2), src.Stride)
			}
		}
	}
}

// interleave transposes a few long rows, two at a time.
func interleave(dst, src Matrix) {
	if src.Rows == 1 && dst.Stride == 1 {
		copy(dst.Data, src.Row(0))
		return
	}
	for i := 0; i < src.Rows; i += 2 {
		last := min(i+1, src.Rows-1)
		first, second, at := src.Row(i), src.Row(last), 0
		for j, v := range first[:len(second)] {
			dst.Data[at+i], dst.Data[at+last] = v, second[j]
			at += dst.Stride
		}
	}
}
