package hessian

import (
	"sync"

	"github.com/proxscore/proxscore/internal/compact"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/losses"
)

// structureOf reports whether a loss's Hessian is a [compact.Hessian], and whether that is coupled.
func structureOf(loss losses.Loss) (coupled, ok bool) {
	switch loss.(type) {
	case losses.Softmax, *losses.Softmax:
		return true, true
	case losses.Squared, losses.Huber, losses.Logistic, losses.Poisson, losses.SquaredHinge, losses.Gamma, losses.Tweedie, losses.Quantile,
		*losses.Squared, *losses.Huber, *losses.Logistic, *losses.Poisson, *losses.SquaredHinge, *losses.Gamma, *losses.Tweedie, *losses.Quantile:
		return false, true
	}
	return false, false
}

// compactRows holds V for a linear model of several outputs, under a loss whose structure is known.
type compactRows struct {
	*compact.Hessian
	model  compact.Model
	buffer []float64
}

var spareDiagonals = sync.Pool{New: func() any { return new([]float64) }}

func (h *compactRows) Differentiate(slopes []float64, loss losses.Loss, b losses.Batch, first int, weights []float64) {
	space := spareDiagonals.Get().(*[]float64)
	defer spareDiagonals.Put(space)
	linalg.Resize(len(slopes), space)
	d, outputs := *space, b.Outputs
	if h.Coupled() {
		loss.Derivatives(slopes, nil, b)
		kernel.Add(d, slopes, b.Targets) // the probabilities
	} else {
		b.Outputs = 1 // each output is like a row of its own
		loss.Derivatives(slopes, d, b)
		kernel.Mul(d, d, d)
	}
	eachRun(weights, func(first, end int) {
		scaled := d[first*outputs : end*outputs]
		kernel.Affine(scaled, weights[first], scaled, 0)
	})
	h.Set(first, d)
}

func (*compactRows) Changed() {}

func (h *compactRows) Numbers() []float64 { return h.Hessian.Diagonal.Data }

func (h *compactRows) MulFactors(trans bool, u []float64) { h.MulRoot(trans, u, &h.buffer) }

func (h *compactRows) MulLoss(u []float64) { h.Hessian.Mul(u, &h.buffer) }

func (h *compactRows) Mul(dst, s []float64, columns []int) {
	forward.Must(h.model.GramMul(dst, s, h.Hessian, columns))
}

func (h *compactRows) Diagonal(dst []float64, columns []int) {
	forward.Must(h.model.GramDiagonal(dst, h.Hessian, columns))
}

func (h *compactRows) gram(dst kernel.Matrix, columns []int) {
	forward.Must(h.model.Gram(dst, h.Hessian, columns))
}

func (h *compactRows) like(coupled bool) *compactRows {
	return &compactRows{Hessian: compact.New(h.D.Cols, h.D.Rows, coupled), model: h.model}
}

func (h *compactRows) blank() rowHessians { return h.like(h.Coupled()) }

func (h *compactRows) withDiagonal(roots []float64) rowHessians {
	other, d := h.like(false), make([]float64, len(roots))
	kernel.Mul(d, roots, roots)
	other.Set(0, d)
	return other
}

// unsaturated sets d to 1 where it is not negligible. A coupled block is then 0 on just the vectors that are
// equal on those outputs. A row's likeliest class stays among them, also where it is sure.
func (h *compactRows) unsaturated(weights []float64, least float64) (_ rowHessians, anySaturated bool) {
	other, d := h.like(h.Coupled()), make([]float64, len(h.D.Data))
	for c := range h.D.Rows {
		for i, entry := range h.D.Row(c) {
			if entry > least*weights[i] {
				d[i*h.D.Rows+c] = 1
			} else {
				anySaturated = anySaturated || weights[i] > 0
			}
		}
	}
	other.Set(0, d)
	return other, anySaturated
}
