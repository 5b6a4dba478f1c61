package adapter

import "github.com/proxscore/proxscore/internal/solver/linalg"

// embedding leads between the columns of a working set and a user's functions, which
// know only vectors of all parameters. Nil columns mean all.
type embedding struct{ input, output []float64 }

func newEmbedding(parameters int) embedding {
	return embedding{make([]float64, parameters), make([]float64, parameters)}
}

// embed returns v with zeros on the other parameters, until its next call.
func (e *embedding) embed(v []float64, columns []int) []float64 {
	if columns == nil {
		return v
	}
	clear(e.input)
	linalg.Scatter(e.input, v, columns)
	return e.input
}

func (e *embedding) restrict(dst, all []float64, columns []int) {
	if columns == nil {
		copy(dst, all)
	}
	linalg.Gather(dst, all, columns)
}
