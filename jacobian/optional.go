package jacobian

import "errors"

// StopWhen has the passes that differentiate, or that sum over the rows, call stop between
// blocks, from any goroutine, and end with its error. Nil lets them finish. It is optional
// for an optim.Model, and lets a canceled run end within a pass.
//
// Deprecated: Cancel the context of optim.Minimize or proxscore.Fit, which then stop the passes.
func (j *Jacobian) StopWhen(stop func() error) { j.interrupt.stop = stop }

// SparseColumn returns the nonzeros of a column of J and their rows, which must not be changed.
// It reports false unless the model is linear, has one output, and has its inputs stored as sparse.
// For an optim.Model it is optional, and allows coordinate descent on the columns.
//
// Deprecated: Read the input matrix, or use [Jacobian.Columns]. The optimizers find sparse columns themselves.
func (j *Jacobian) SparseColumn(column int) (rows []int32, values []float64, ok bool) {
	s, ok := j.storage.(*singleSparse)
	if !ok || column < 0 || column >= len(j.all) {
		return nil, nil, false
	}
	rows, values = s.byColumn.line(column)
	return rows, values, true
}

// RoundedGram returns a function that writes JᵀVJ·v, as [Jacobian.GramMulVec] does, to about
// six digits and several times as fast. It works on a copy of J and V in single precision, which
// costs about one exact product to make, and lasts until the next call of RoundedGram.
//
// The function reports false, and leaves dst undefined, if the lengths are wrong or the
// numbers overflow. It is nil if J is stored as sparse, or the copy would exceed 128 MiB.
//
// Deprecated: Use [Jacobian.GramMulVec]. The optimizers choose single precision themselves.
func (j *Jacobian) RoundedGram(factors []float64, columns []int) (multiply func(dst, v []float64) bool, err error) {
	columns, err = j.choose(columns)
	if err = errors.Join(err, j.checkFactors(factors)); err != nil {
		return nil, err
	}
	f, ok := j.storage.(*factored)
	if !ok {
		return nil, nil
	}
	if j.rounded == nil {
		j.rounded = newRounded(f)
	}
	return j.rounded.load(factors, columns)
}
