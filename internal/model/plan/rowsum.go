package plan

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// rowSum is the gradient of a sum of one number for each row. That takes one backward
// pass, however many outputs there are.
type rowSum struct {
	*derivative
	weights    *ir.Value               // w, on each row's outputs
	directions map[*ir.Value]*ir.Value // v, by parameter
}

// newPullback differentiates wᵀŷ, which gives Jᵀw.
func (p *Program) newPullback() (c *rowSum, err error) {
	c = &rowSum{weights: ir.Variable(p.outputs, true)}
	c.derivative, err = p.differentiate(ir.Total(ir.Binary(ir.Mul, c.weights, p.graph.Output)))
	return c, err
}

// newCurvature differentiates the slope wᵀJv, which gives Σ w_c ∇²ŷ_c v.
func (p *Program) newCurvature() (*rowSum, error) {
	c := &rowSum{weights: ir.Variable(p.outputs, true), directions: map[*ir.Value]*ir.Value{}}
	sites := analysis.Sites(p.graph, p.graph.Output, 1)
	cotangents, err := p.reverse(p.graph.Output, c.weights, sites)
	if err != nil {
		return nil, err
	}
	slope := ir.Filled(1, 0)
	add := func(cotangent, move *ir.Value) {
		if cotangent != nil {
			slope = ir.Binary(ir.Add, slope, ir.Total(ir.Binary(ir.Mul, cotangent, move)))
		}
	}
	for _, v := range p.graph.Variables() {
		c.directions[v] = ir.Variable(v.Size, false)
		add(cotangents[v], c.directions[v])
	}
	for _, s := range sites {
		operands := [2]*ir.Value{s.Activations(), s.Activations()}
		if operands[s.Arg] = c.directions[s.Parameter.Value]; s.Weights().Op == ir.OpGather {
			operands[s.Arg] = ir.Gather(operands[s.Arg], s.Weights().Indices[0])
		}
		add(cotangents[s.Value], ir.Product(operands[0], operands[1], s.Value.Dims))
	}
	if c.derivative, err = p.differentiate(slope); err != nil {
		return nil, fmt.Errorf("the model has no second derivatives, which Gauss-Newton steps do not need: %w", err)
	}
	return c, nil
}

// AddPullback adds Jᵀw at x to dst, for as many rows of u, from start on, as w has
// weights for. That must be at most a block.
func (r *Runner) AddPullback(dst, w, x []float64, u mat.Matrix, start int) error {
	return r.addRowSum(r.pullback, dst, w, nil, x, u, start)
}

// AddCurvature is AddPullback for Σ w_c ∇²ŷ_c v.
func (r *Runner) AddCurvature(dst, w, v, x []float64, u mat.Matrix, start int) error {
	return r.addRowSum(r.curvature, dst, w, v, x, u, start)
}

func (r *Runner) addRowSum(get func() (*rowSum, error), dst, w, v, x []float64, u mat.Matrix, start int) error {
	c, err := get()
	if err != nil {
		return err
	}
	f, err := r.rowSumFactors(c, w, v, x, u, start)
	if err != nil {
		return err
	}
	samples := f.Activations.Cols
	for _, use := range c.layout.Uses { // with one output, a unit's row is its number
		left := f.Activations.Slice(use.Activation, use.Activation+use.In, 0, samples)
		right := f.Sensitivities.Slice(use.Unit, use.Unit+use.Out, 0, samples)
		if use.Transposed {
			left, right = right, left
		}
		kernel.Gemm(false, true, 1, left, right, 1, kernel.View(dst[use.Offset:], left.Rows, right.Rows))
	}
	return nil
}

// rowSumFactors returns the factors of each row's gradient, which last until the runner's next call.
func (r *Runner) rowSumFactors(c *rowSum, w, v, x []float64, u mat.Matrix, start int) (Factors, error) {
	defer r.takeTurn()()
	samples := len(w) / r.outputs
	machine := r.load(c.schedule, x, u, start, samples)
	for _, p := range r.graph.Parameters {
		if direction := c.directions[p.Value]; direction != nil {
			machine.Bind(direction, v[p.Offset:p.Offset+p.Size])
		}
	}
	if weights := machine.Block(c.weights); weights.Rows > 0 {
		kernel.Transpose(weights, kernel.View(w, samples, r.outputs))
	}
	if r.factors[c].Activations.Cols < samples {
		r.factors[c] = c.layout.NewFactors(samples)
	}
	f := r.factors[c].First(samples)
	return f, c.run(f, machine, r.seed[:1])
}
