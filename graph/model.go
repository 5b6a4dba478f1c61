package graph

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/rows"
)

// Model is a compiled graph, made by [New] or [Wrap]. It is safe for concurrent use.
// A nil or zero Model has no parameters, and cannot predict.
type Model plan.Program

func (m *Model) program() *plan.Program {
	if m == nil {
		return new(plan.Program)
	}
	return (*plan.Program)(m)
}

// Parameter is a named part of the parameter vector x. Its values are
// x[Offset:Offset+Size], in row-major order.
type Parameter struct {
	Name         string
	Shape        []int
	Offset, Size int
	Bias         bool
}

// Inputs returns the number of inputs in a row.
func (m *Model) Inputs() int { return m.program().Inputs() }

// Outputs returns the number of outputs for a row.
func (m *Model) Outputs() int { return m.program().Outputs() }

// Size returns the length of the parameter vector: weights and biases.
func (m *Model) Size() int { return m.program().Size() }

// Weights returns the number of weights, which are x[:Weights()].
func (m *Model) Weights() int { return m.program().Weights() }

// Linear reports whether the graph is uW, or uW + b with one bias for each output.
// Such a model makes a convex problem, and its Jacobian is its input.
func (m *Model) Linear() bool { return m.program().Linear() }

// Parameters lists the weights and then the biases, each in the order of declaration.
func (m *Model) Parameters() []Parameter {
	var list []Parameter
	for _, p := range m.program().Parameters() {
		list = append(list, Parameter{Name: p.Name, Shape: slices.Clone(p.Shape), Offset: p.Offset, Size: p.Size, Bias: p.Bias})
	}
	return list
}

// Start returns a point to train from. A parameter whose node had a value starts there.
// Other biases are zero, and so are the weights of a linear model. For any other model
// zero is a stationary point, so its weights are normal with variance 1/fan-in, drawn
// from the seed.
func (m *Model) Start(seed uint64) []float64 {
	x := make([]float64, m.Size())
	const stream = 0x7374617274 // keeps these numbers apart from a user's own with the same seed
	random := rand.New(rand.NewPCG(seed, stream))
	for k, p := range m.program().Parameters() {
		if start := m.program().Source().Starts[k]; start != nil || p.Bias || m.Linear() {
			copy(x[p.Offset:], start)
			continue
		}
		for i := range p.Size {
			x[p.Offset+i] = random.NormFloat64() / math.Sqrt(float64(m.program().FanIn(p)))
		}
	}
	return x
}

// Predict returns M(u;x), with one row of outputs for each row of u. The matrix u
// is read as sparse if it implements [mat.RowNonZeroDoer]. A recurrent model takes it as one record,
// unless it is the X of data that has records.
func (m *Model) Predict(x []float64, u mat.Matrix) (*mat.Dense, error) {
	count, err := m.countRows(x, u)
	if err != nil {
		return nil, err
	}
	outputs := make([]float64, count*m.Outputs())
	if err := m.program().NewCrew().Predict(outputs, x, u); err != nil {
		return nil, err
	}
	return mat.NewDense(count, m.Outputs(), outputs), nil
}

// Check makes the check of the declaration at a point x and on a few rows spread
// over u. It returns an error if a row's output depends on another row, if the Jacobian
// does not match finite differences, or if no output is finite. It passes over an
// output that sits on a kink or at the edge of its domain.
func (m *Model) Check(x []float64, u mat.Matrix) error {
	if _, err := m.countRows(x, u); err != nil {
		return err
	}
	return m.program().Check(x, u)
}

func (m *Model) countRows(x []float64, u mat.Matrix) (int, error) {
	if err := m.checkPoint(x); err != nil {
		return 0, err
	}
	return rows.Count(u, m.Inputs())
}

var errNoModel = errors.New("there is no model: make one with graph.New, graph.Wrap or the models package")

func (m *Model) checkPoint(x []float64) error {
	if m.Size() == 0 {
		return errNoModel
	}
	if len(x) != m.Size() {
		return fmt.Errorf("x has %d values, but the model has %d parameters", len(x), m.Size())
	}
	return nil
}
