package jacobian

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/rows"
)

const (
	// denseEnough is the share of nonzeros above which the dense kernels are
	// faster than the sparse loops, and need no more memory.
	denseEnough = 0.3
	// linearBlockRows is fixed, since a linear model's graph is never run.
	linearBlockRows = 256
)

// newLinear holds the Jacobian of a linear model, which is its input.
func newLinear(program *plan.Program, inputs mat.Matrix, interrupt *interrupt) storage {
	samples, width := inputs.Dims()
	if sparse, ok := inputs.(mat.RowNonZeroDoer); ok {
		if count := countNonzeros(sparse, samples); float64(count) < denseEnough*float64(samples)*float64(width) {
			s := newSparse(program, sparse, samples, count)
			if s.outputs == 1 {
				return &singleSparse{sparse: s}
			}
			return s
		}
	}
	layout := program.Layout()
	first := layout.Uses[0].Activation
	blocks := make([]plan.Factors, (samples+linearBlockRows-1)/linearBlockRows)
	parallel.For(len(blocks), func(_, b int) {
		block := rows.Block(inputs, b*linearBlockRows, min((b+1)*linearBlockRows, samples))
		blocks[b] = layout.NewFactors(block.Rows)
		kernel.Transpose(blocks[b].Activations.Slice(first, first+width, 0, block.Rows), block)
	})
	f := newFactored(program, samples, interrupt, func(_, b int) (plan.Factors, error) { return blocks[b], nil })
	f.blockRows = linearBlockRows
	return f
}

func countNonzeros(m mat.RowNonZeroDoer, samples int) int {
	if counted, ok := m.(interface{ NNZ() int }); ok {
		return counted.NNZ()
	}
	count := 0
	for i := range samples {
		m.DoRowNonZero(i, func(_, _ int, _ float64) { count++ })
	}
	return count
}
