// Package jacobian gives the per-sample Jacobian of a model's outputs with
// respect to its parameters, by reverse-mode differentiation of its graph.
//
// J has one row for each output of each sample, sample after sample, and one
// column for each parameter. It is kept in factors: for a weight used as z = aW,
// row (i,c) is aᵢ ⊗ ∂ŷᵢc/∂zᵢ, and one batched backward pass for each output gives
// all of them. A product with J then costs about one pass over the data, and no
// rows × parameters array exists unless [Jacobian.Columns] is asked for it. Up to 256 MiB
// of factors are cached, and the rest are computed again at each use. A parameter that is
// used in any other way gets plain per-sample columns. A linear model's J is its input.
// A recurrent model's J goes through time, and is kept whole.
//
// Methods that take columns work on those columns of J, in that order, at a cost
// that follows their number. Nil means all. Results do not depend on the number
// of threads.
package jacobian

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/compact"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/internal/slice"
)

// Jacobian is a model on fixed rows, linearised at the point last given to
// [Jacobian.Linearize]. It is not safe for concurrent use.
type Jacobian struct {
	offer
	program   *plan.Program
	inputs    mat.Matrix // of a net; a linear model has its own copy
	rows      int
	storage   storage
	net       *network // nil for a linear model, whose J never changes, and for a recurrent one
	narrowed  narrowed // of a net
	loop      *loop    // of a recurrent model
	rounded   *rounded // made on first use
	interrupt interrupt

	all     []int
	chosen  []bool
	support []int
	values  []float64
	panel   []float64
}

// New binds a model to the rows of inputs, which must not change afterwards.
// The matrix is read as sparse if it implements [mat.RowNonZeroDoer], and by several goroutines at once.
func New(model *graph.Model, inputs mat.Matrix) (*Jacobian, error) {
	if model == nil || model.Size() == 0 {
		return nil, errors.New("there is no model: make one with graph.New, graph.Wrap or the models package")
	}
	count, err := rows.Count(inputs, model.Inputs())
	if err != nil {
		return nil, err
	}
	j, size := &Jacobian{program: (*plan.Program)(model), rows: count}, model.Size()
	if model.States() > 0 {
		j.loop = newLoop(j.program, inputs, count, &j.interrupt)
		j.storage, size = j.loop, j.loop.parameters
	}
	j.all, j.chosen = slice.Sequence(size), make([]bool, size)
	if model.Linear() {
		if j.storage = newLinear(j.program, inputs, &j.interrupt); model.Outputs() > 1 {
			j.offer = compact.NewOffer(j, newCompactModel(j))
		}
	} else if j.loop == nil {
		j.inputs, j.net = inputs, newNetwork(j.program, inputs, count, &j.interrupt)
		j.takeFactorsFrom(narrowed{network: j.net})
	}
	return j, nil
}

// Dims returns the numbers of samples, of outputs for each, and of parameters.
// J is (samples·outputs) × parameters.
func (j *Jacobian) Dims() (samples, outputs, parameters int) {
	return j.rows, j.program.Outputs(), len(j.all)
}

func (j *Jacobian) height() int { return j.rows * j.program.Outputs() }

// Linear reports whether the outputs are Jx for one fixed J.
func (j *Jacobian) Linear() bool { return j.program.Linear() }

// Predict writes the model's outputs at x, sample after sample. It does not move
// the point of linearisation.
func (j *Jacobian) Predict(dst, x []float64) error {
	if err := errors.Join(checkLength("dst", dst, j.height()), checkLength("x", x, len(j.all))); err != nil {
		return err
	}
	if j.loop != nil {
		return j.loop.simulator.Predict(dst, x)
	}
	if j.net != nil {
		return j.net.crew.Predict(dst, x, j.inputs)
	}
	j.support, j.values = j.support[:0], j.values[:0]
	for i, value := range x {
		if value != 0 {
			j.support, j.values = append(j.support, i), append(j.values, value)
		}
	}
	return j.storage.mulVec(dst, j.values, j.support)
}

// Linearize makes J the Jacobian at x.
func (j *Jacobian) Linearize(x []float64) error {
	if err := checkLength("x", x, len(j.all)); err != nil || j.Linear() {
		return err
	}
	if j.loop != nil {
		j.loop.linearize(x)
		return nil
	}
	if err := j.net.linearize(x); err != nil || j.narrowed.chosen == nil {
		return err
	}
	j.moveNarrowed()
	return nil
}

// MulVec writes J·v, where v has one entry for each chosen column.
func (j *Jacobian) MulVec(dst, v []float64, columns []int) error {
	columns, err := j.choose(columns)
	if err = errors.Join(err, checkLength("dst", dst, j.height()), checkLength("v", v, len(columns))); err != nil {
		return err
	}
	return j.storage.mulVec(dst, v, columns)
}

// MulVecTrans writes Jᵀw, with one entry for each chosen column.
func (j *Jacobian) MulVecTrans(dst, w []float64, columns []int) error {
	choose, net := j.choose, &j.narrowed.network
	if columns == nil { // The whole gradient must not undo the narrowing.
		choose, net = j.check, &j.net
	}
	columns, err := choose(columns)
	if err = errors.Join(err, checkLength("dst", dst, len(columns)), checkLength("w", w, j.height())); err != nil {
		return err
	}
	if j.net != nil && !(*net).hasFactors() { // One backward pass serves, where the factors would take one for each output.
		return j.sumOverBlocks(*net, dst, w, nil, columns)
	}
	return j.storage.mulVecTrans(dst, w, columns)
}

// sumOverBlocks writes some columns of a net's [rowSum].
func (j *Jacobian) sumOverBlocks(net *network, dst, w, direction []float64, columns []int) error {
	j.values = slice.Sized(j.values, len(j.all))
	err := net.sumOverBlocks(j.values, w, direction)
	for i, column := range columns {
		dst[i] = j.values[column]
	}
	return err
}

// choose makes sure that the storage has some columns.
func (j *Jacobian) choose(columns []int) ([]int, error) {
	columns, err := j.check(columns)
	if err == nil && j.net != nil && j.net.isLazy && j.program.CanNarrow() {
		err = j.narrowTo(columns)
	}
	return columns, err
}

// check checks a choice of columns, and that there is a J to choose from.
func (j *Jacobian) check(columns []int) ([]int, error) {
	if j.net != nil && j.net.x == nil || j.loop != nil && j.loop.x == nil {
		return nil, errors.New("there is no Jacobian yet: call Linearize first")
	}
	if columns == nil {
		return j.all, nil
	}
	bad := slices.IndexFunc(columns, func(column int) bool {
		if column < 0 || column >= len(j.all) || j.chosen[column] {
			return true
		}
		j.chosen[column] = true
		return false
	})
	marked := columns
	if bad >= 0 {
		marked = columns[:bad]
	}
	for _, column := range marked {
		j.chosen[column] = false
	}
	if bad >= 0 {
		return columns, fmt.Errorf("column %d is chosen twice, or is not one of the %d parameters", columns[bad], len(j.all))
	}
	return columns, nil
}

func checkLength(name string, v []float64, want int) error {
	if len(v) != want {
		return fmt.Errorf("%s has length %d, and must have %d", name, len(v), want)
	}
	return nil
}
