package plan

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/rows"
)

// Runner holds the buffers for one block at a time. Each goroutine needs its own.
type Runner struct {
	*Program
	machines map[*exec.Schedule]*exec.Machine
	seed     []float64
	factors  map[*rowSum]Factors
}

// NewRunner returns a runner, which allocates its buffers as it needs them.
func (p *Program) NewRunner() *Runner {
	return &Runner{Program: p, machines: map[*exec.Schedule]*exec.Machine{}, factors: map[*rowSum]Factors{}, seed: make([]float64, p.outputs)}
}

// Forward writes the outputs at x for as many rows of u, from start on, as dst
// has room for. That must be at most a block.
func (r *Runner) Forward(dst, x []float64, u mat.Matrix, start int) error {
	defer r.takeTurn()()
	samples := len(dst) / r.outputs
	machine := r.load(r.forward, x, u, start, samples)
	if err := machine.Run(); err != nil {
		return err
	}
	kernel.Transpose(kernel.View(dst, samples, r.outputs), machine.Block(r.graph.Output))
	return nil
}

// Differentiate writes the factors of the Jacobian at x for as many rows of u,
// from start on, as dst has columns.
func (r *Runner) Differentiate(dst Factors, x []float64, u mat.Matrix, start int) error {
	defer r.takeTurn()()
	return r.derivative.run(dst, r.load(r.derivative.schedule, x, u, start, dst.Activations.Cols), r.seed)
}

// load returns the schedule's machine, with the parameters and the rows in place.
func (r *Runner) load(schedule *exec.Schedule, x []float64, u mat.Matrix, start, samples int) *exec.Machine {
	machine := r.machines[schedule]
	if machine == nil {
		machine = schedule.NewMachine()
		r.machines[schedule] = machine
	}
	machine.SetSamples(samples)
	for _, p := range r.graph.Parameters {
		machine.Bind(p.Value, x[p.Offset:p.Offset+p.Size])
	}
	if input := machine.Block(r.graph.Input); input.Rows > 0 {
		rows.CopyTransposed(input, u, start)
	}
	return machine
}

// takeTurn waits until the user's ops are free, and returns the function that frees them.
func (p *Program) takeTurn() func() {
	if !p.HasUsersOp() {
		return func() {}
	}
	p.turn.Lock()
	return p.turn.Unlock
}
