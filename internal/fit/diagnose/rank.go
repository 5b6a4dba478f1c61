package diagnose

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/penalties"
)

// rankDeficiency says that a linear model's free columns do not determine their coefficients, or is "".
func rankDeficiency(p *problem.Problem, lambda float64) string {
	const (
		mostColumns = 1500 // the test costs their cube
		advice      = ", so the coefficients are not unique (the inputs are rank deficient): drop some inputs, or give them a penalty"
	)
	if lambda > 0 && problem.IsUniform(p.Penalty) {
		return ""
	}
	blocks, err := p.Blocks()
	if err != nil {
		return ""
	}
	held := problem.ColumnsOf(slices.DeleteFunc(blocks, func(block penalties.Block) bool {
		_, bounded := block.Term.(penalties.Bounded)
		return lambda == 0 && !bounded
	}), p.Graph)
	var free []int // the parameters that lead to the first output
	if p.Biases > 0 {
		free = append(free, p.Graph.Weights())
	}
	intercepts := len(free)
	for j, isHeld := range held {
		if !isHeld {
			free = append(free, j*p.Graph.Outputs())
		}
	}
	switch {
	case len(free) == intercepts || p.Rows == 1:
		return ""
	case len(free) > p.Rows:
		return fmt.Sprintf("there are only %d rows for %s with no penalty", p.Rows, phrase.Count(len(free)-intercepts, "input")) + advice
	case len(free) > mostColumns:
		return ""
	}
	gram := kernel.NewMatrix(len(free), len(free))
	if p.Team.Any(p.Model.Gram(mat.NewSymDense(gram.Rows, gram.Data), nil, free) != nil) {
		return ""
	}
	p.Team.Add(gram.Data)
	if k := firstDependent(gram); k >= 0 {
		return problem.NameColumn(p.Data.Columns, free[k]/p.Graph.Outputs()) + " has no penalty, and is a linear combination of other such inputs or very nearly so" + advice
	}
	return ""
}

// firstDependent returns the first column of a Gram matrix that is not 0 and lies in the span of those before
// it, or −1. It overwrites the upper triangle.
func firstDependent(gram kernel.Matrix) int {
	const lost = 1e-13 // of a column's square, which is near its rounding
	squares := make([]float64, gram.Rows)
	for k := range squares {
		squares[k] = gram.Row(k)[k]
	}
	for k, square := range squares {
		row := gram.Row(k)
		if square == 0 || math.IsInf(square, 0) {
			continue
		}
		if row[k] <= lost*square {
			return k
		}
		for i := k + 1; i < gram.Rows; i++ {
			kernel.Axpy(-row[i]/row[k], row[i:], gram.Row(i)[i:])
		}
	}
	return -1
}
