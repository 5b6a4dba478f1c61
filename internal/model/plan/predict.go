package plan

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/parallel"
)

// Crew is one runner for each worker of a parallel loop, made on first use.
type Crew struct {
	program *Program
	runners []*Runner
	job     parallel.Job[prediction]
}

type prediction struct {
	*Crew
	dst, x []float64
	u      mat.Matrix
}

// NewCrew returns a crew for all cores. It is not safe for concurrent use.
func (p *Program) NewCrew() *Crew {
	return &Crew{program: p, runners: make([]*Runner, parallel.Workers())}
}

// Workers returns the size of the crew.
func (c *Crew) Workers() int { return len(c.runners) }

// Runner returns a worker's runner.
func (c *Crew) Runner(worker int) *Runner {
	if c.runners[worker] == nil {
		c.runners[worker] = c.program.NewRunner()
	}
	return c.runners[worker]
}

// Predict writes the outputs at x for all rows of u, row after row.
func (c *Crew) Predict(dst, x []float64, u mat.Matrix) error {
	p := c.program
	if p.body != nil {
		return p.NewSimulator(u).Predict(dst, x)
	}
	if sparse, ok := u.(mat.RowNonZeroDoer); ok && p.linear {
		p.predictSparse(dst, x, sparse)
		return nil
	}
	span := p.rows * p.outputs
	return c.job.Run(c.Workers(), (len(dst)+span-1)/span, prediction{c, dst, x, u}, (*prediction).forward)
}

func (p *prediction) forward(worker, block int) error {
	rows := p.program.rows
	span := rows * p.program.outputs
	return p.Runner(worker).Forward(p.dst[block*span:min((block+1)*span, len(p.dst))], p.x, p.u, block*rows)
}

// predictSparse costs only the nonzeros, where a block would cost every column.
func (p *Program) predictSparse(dst, x []float64, u mat.RowNonZeroDoer) {
	weights := kernel.View(x[:p.graph.Weights], p.inputs, p.outputs)
	outputs := kernel.View(dst, len(dst)/p.outputs, p.outputs)
	add := func(i, j int, v float64) { kernel.Axpy(v, weights.Row(j), outputs.Row(i)) }
	clear(dst)
	for i := range outputs.Rows {
		copy(outputs.Row(i), x[p.graph.Weights:])
		u.DoRowNonZero(i, add)
	}
}
