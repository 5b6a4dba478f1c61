package plan

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/rows"
)

// ErrNotFinite says that a check found nothing to compare.
var ErrNotFinite = errors.New("the model's output is NaN or infinite on every row that was tried")

// Check returns an error unless, at x and on rows spread over u, the rows are
// independent and the Jacobian matches finite differences.
func (p *Program) Check(x []float64, u mat.Matrix) error {
	if p.body != nil {
		return p.NewSimulator(u).check(x)
	}
	count, _ := u.Dims()
	chosen := kernel.NewMatrix(min(count, p.checkedRows()), p.inputs)
	for i := range chosen.Rows {
		rows.Copy(chosen.Slice(i, i+1, 0, p.inputs), u, i*count/chosen.Rows)
	}
	t := trial{p.NewRunner(), x, mat.NewDense(chosen.Rows, chosen.Cols, chosen.Data)}
	outputs, err := t.predict(x)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(outputs, finite) {
		return ErrNotFinite
	}
	if err := t.checkUsersOps(); err != nil {
		return err
	}
	wrong, err := t.findWrongSlope(false)
	if wrong != nil {
		return fmt.Errorf("the gradient for %q %w: the graph may sit exactly on kinks that cancel, "+
			"as Rectify(x) − Rectify(−x) does at 0: write that part without them", wrong.parameter, wrong)
	}
	return err
}

// checkedRows fill more than one call of a user's op, to show any state that it keeps between calls.
func (p *Program) checkedRows() int {
	if p.HasUsersOp() {
		return min(max(16, p.source.Batch+2), p.rows)
	}
	return min(16, p.rows)
}

// checkAtRandom passes a program that is finite at none of its points, since real
// data may lie in its domain.
func (p *Program) checkAtRandom() error {
	if p.linear {
		return nil // its form is proof enough, and it may be very wide
	}
	if p.Origin() != nil {
		return nil // it has no op of a user's, and may be far larger than a Jacobian can be
	}
	const bytesPerParameter = 32
	if err := limit.CheckMemory(fmt.Sprintf("checking a model of %d parameters", p.graph.Size), bytesPerParameter*float64(p.graph.Size)); err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(1, 1))
	// The later draws are for ops with a restricted domain, such as log and sqrt.
	for _, draw := range []func() float64{
		random.NormFloat64,
		func() float64 { return 0.5 + random.Float64() },
		func() float64 { return 0.05 + 0.1*random.Float64() },
	} {
		x, u := make([]float64, p.graph.Size), mat.NewDense(p.checkedRows(), p.inputs, nil)
		u.Apply(func(int, int, float64) float64 { return draw() }, u)
		for _, parameter := range p.graph.Parameters {
			for i := range parameter.Size {
				x[parameter.Offset+i] = draw() / math.Sqrt(float64(p.FanIn(parameter)))
			}
		}
		// A user's op may refuse a point outside its domain, where Gorgonia's give NaN.
		if err := p.Check(x, u); !errors.Is(err, ErrNotFinite) && !errors.Is(err, exec.ErrDeclined) {
			return err
		}
	}
	return nil
}

// trial is a point and a block of rows.
type trial struct {
	*Runner
	x []float64
	u *mat.Dense
}

func (t trial) samples() int { return t.u.RawMatrix().Rows }

func (t trial) predict(x []float64) ([]float64, error) {
	outputs := make([]float64, t.samples()*t.outputs)
	return outputs, t.Forward(outputs, x, t.u, 0)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func allFinite(v []float64) bool {
	return !slices.ContainsFunc(v, func(value float64) bool { return !finite(value) })
}

func largestFinite(v []float64) float64 {
	return floats.Norm(slices.DeleteFunc(slices.Clone(v), func(value float64) bool { return !finite(value) }), math.Inf(1))
}
