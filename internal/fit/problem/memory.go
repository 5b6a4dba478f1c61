package problem

import (
	"fmt"

	"github.com/proxscore/proxscore/internal/limit"
)

// Plan is what a fit holds at its peak, beside the prepared problem.
type Plan struct {
	// Solvers counts the runs of exact steps that are alive at once, such as one for each fold.
	Solvers int
	// Copies counts the copies of the rows, such as one for each fold.
	Copies int
	// Models counts the vectors of all parameters that are kept, such as one for each λ of a path.
	Models int
	// Bytes is anything else, such as a pruner's matrices.
	Bytes float64
}

// Memory estimates the bytes that a fit needs on this rank.
func (p *Problem) Memory(plan Plan) float64 {
	const bytesPerParameter, bytesPerOutput = 250, 56
	count, _ := p.Inputs.Dims()
	parameters, outputs := float64(p.Graph.Size()), float64(count)*float64(p.Graph.Outputs())
	return float64(plan.Solvers)*(bytesPerParameter*parameters+bytesPerOutput*outputs) + 8*float64(plan.Models)*parameters + plan.Bytes
}

// Affords reports whether every rank has the memory for a plan, so that a fit can choose a leaner one.
func (p *Problem) Affords(plan Plan) bool {
	return !p.Team.Any(limit.CheckMemory("", p.Memory(plan)) != nil)
}

// CheckMemory refuses a plan that this rank has no room for. The remedy completes the error.
func (p *Problem) CheckMemory(plan Plan, remedy string) error {
	count, _ := p.Inputs.Dims()
	what := fmt.Sprintf("fitting %d parameters to %d rows of %s", p.Graph.Size(), count, Counted(p.Graph.Outputs(), "output"))
	if err := limit.CheckMemory(what, p.Memory(plan)); err != nil {
		return fmt.Errorf("%w: %s", err, remedy)
	}
	return nil
}
