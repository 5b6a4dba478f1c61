package jacobian

import "github.com/proxscore/proxscore/internal/kernel"

// storage is a way to hold J. Its arguments have been checked, and its columns are never nil.
type storage interface {
	mulVec(dst, v []float64, columns []int) error
	mulVecTrans(dst, w []float64, columns []int) error
	// gram and gramDiagonal overwrite dst; gram writes its upper triangle.
	gram(dst kernel.Matrix, factors []float64, columns []int) error
	gramDiagonal(dst, factors []float64, columns []int) error
	// addColumns adds each column of J to a row of dst.
	addColumns(dst kernel.Matrix, columns []int) error
}

// interrupt ends a pass early. It is shared by the parts of a Jacobian.
type interrupt struct{ stop func() error }

func (b *interrupt) check() error {
	if b.stop == nil {
		return nil
	}
	return b.stop()
}
