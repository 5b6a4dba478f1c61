package jacobian

import (
	"errors"

	"github.com/proxscore/proxscore/internal/kernel"
)

// GramMulVec writes JᵀVJ·v, the product with the generalised Gauss-Newton matrix, without
// forming it. The factors of V are as in [Jacobian.Gram].
func (j *Jacobian) GramMulVec(dst, v, factors []float64, columns []int) error {
	if err := j.checkFactors(factors); err != nil {
		return err
	}
	outputs := j.program.Outputs()
	room := matrixIn(&j.panel, 1, j.height()+outputs).Data
	moves, mixed := room[:j.height()], room[j.height():]
	if err := j.MulVec(moves, v, columns); err != nil {
		return err
	}
	for i := 0; factors != nil && i < j.rows; i++ {
		factor, move := kernel.View(factors[i*outputs*outputs:], outputs, outputs), moves[i*outputs:][:outputs]
		kernel.Gemv(false, 1, factor, move, 0, mixed)
		kernel.Gemv(true, 1, factor, mixed, 0, move)
	}
	return j.MulVecTrans(dst, moves, columns)
}

// HessianMulVec writes Σₖ wₖ∇²ŷₖ·v, where k runs over the rows of J. If w is the gradient of
// a loss with respect to the outputs, this is what the loss's true Hessian has
// beyond [Jacobian.GramMulVec]. It costs a few passes through the whole model.
func (j *Jacobian) HessianMulVec(dst, w, v []float64, columns []int) error {
	columns, err := j.check(columns)
	err = errors.Join(err, checkLength("dst", dst, len(columns)), checkLength("w", w, j.height()), checkLength("v", v, len(columns)))
	if err != nil {
		return err
	}
	if j.loop != nil {
		return errors.New("a recurrent model has no second derivatives, which Gauss-Newton steps do not need")
	}
	if j.net == nil {
		clear(dst)
		return nil
	}
	direction := matrixIn(&j.panel, 1, len(j.all)).Data
	clear(direction)
	for i, column := range columns {
		direction[column] = v[i]
	}
	return j.sumOverBlocks(j.net, dst, w, direction, columns)
}
