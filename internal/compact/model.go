package compact

import "github.com/proxscore/proxscore/internal/kernel"

// Model is a linear model of several outputs that can take a [Hessian]. Its parameter p multiplies
// input p/outputs in output p%outputs. The columns are distinct parameters, or nil for all.
type Model interface {
	// GramMul writes JᵀVJ·v.
	GramMul(dst, v []float64, h *Hessian, columns []int) error
	// Gram writes the upper triangle of JᵀVJ.
	Gram(dst kernel.Matrix, h *Hessian, columns []int) error
	// GramDiagonal writes its diagonal.
	GramDiagonal(dst []float64, h *Hessian, columns []int) error
	// SparseInput returns the nonzeros of the input that a parameter multiplies, if it is stored as sparse.
	SparseInput(parameter int) (rows []int32, values []float64, ok bool)
	// Intercepts returns how many of the last parameters multiply 1: one for each output, or none.
	Intercepts() int
}

// Offer lets a public type that embeds it give the solvers a [Model], without a public method.
type Offer struct {
	owner any
	model Model
}

// NewOffer returns what the owner embeds.
func NewOffer(owner any, model Model) Offer { return Offer{owner, model} }

func (o *Offer) offer() *Offer { return o }

// Of returns the Model that a value offers, or nil. A user's type that embeds the owner offers
// none, since it may have changed what the other methods do.
func Of(owner any) Model {
	if o, ok := owner.(interface{ offer() *Offer }); ok && o.offer().owner == owner {
		return o.offer().model
	}
	return nil
}
