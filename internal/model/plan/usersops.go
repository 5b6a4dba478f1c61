package plan

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// checkUsersOps tries each op of the user's by itself, on the operands that the
// trial gives it. No other op can see a second row.
func (t trial) checkUsersOps() error {
	if !t.HasUsersOp() {
		return nil
	}
	defer t.takeTurn()()
	ops := t.forward.Externals
	results := slices.Clone(ops)
	for _, op := range ops {
		results = append(results, op.Args...)
	}
	schedule := exec.NewSchedule(nil, results...)
	among := t.NewRunner().load(schedule, t.x, t.u, 0, t.samples())
	if err := among.Run(); err != nil {
		return err
	}
	if err := t.checkRows(schedule, among); err != nil {
		return err
	}
	cotangents, err := t.reverse(t.graph.Output, t.derivative.seed, nil)
	for _, op := range ops {
		for arg, operand := range op.Args {
			if err == nil && cotangents[op] != nil && cotangents[operand] != nil {
				err = t.checkGradient(op, arg, among)
			}
		}
	}
	return err
}

// checkRows puts copies of one row in the place of all others. Its results must stay the same.
func (t trial) checkRows(schedule *exec.Schedule, among *exec.Machine) error {
	copies := mat.DenseCopyOf(t.u)
	for _, row := range []int{0, t.samples() / 2, t.samples() - 1} {
		for i := range t.samples() {
			copies.SetRow(i, t.u.RawRowView(row))
		}
		alone := t.load(schedule, t.x, copies, 0, t.samples())
		if err := alone.Run(); err != nil {
			return err
		}
		for _, v := range schedule.Externals {
			if !allColumnsEqual(alone.Block(v), among.Block(v), row) {
				return fmt.Errorf("node %s: a row's output depends on the other rows, on its place among them, or on chance, "+
					"so it has no Jacobian of its own: make the op treat each row by itself", v.External)
			}
		}
	}
	return nil
}

// allColumnsEqual compares each column of a block with one column of another.
func allColumnsEqual(block, other exec.Block, column int) bool {
	want := make([]float64, other.Rows)
	for i := range want {
		want[i] = other.Row(i)[min(column, other.Cols-1)]
	}
	allowed := 1e-9 * largestFinite(want)
	for i := range block.Rows {
		if slices.ContainsFunc(block.Row(i), func(got float64) bool { return math.Abs(got-want[i]) > allowed }) {
			return false
		}
	}
	return true
}

// checkGradient makes a model of the op alone. Its one parameter is a factor on one
// operand, so that each number moves in proportion to its size.
func (t trial) checkGradient(op *ir.Value, arg int, values *exec.Machine) error {
	width, samples := 1, values.Block(op).Cols // the spare column serves an op with no rows
	for _, operand := range op.Args {
		if operand.PerRow {
			width += operand.Size
		}
	}
	g := &ir.Graph{Input: ir.Variable(width, true)}
	factors := g.AddParameter("", false, op.Args[arg].Size)
	u, operands, column := kernel.NewMatrix(samples, width), make([]*ir.Value, len(op.Args)), 1
	for i, operand := range op.Args {
		if operands[i] = ir.Constant(values.Block(operand).Data); operand.PerRow {
			kernel.Transpose(u.Slice(0, samples, column, column+operand.Size), values.Block(operand))
			operands[i] = ir.Gather(g.Input, ir.Range(column, operand.Size))
			column += operand.Size
		}
	}
	operands[arg] = ir.Binary(ir.Mul, operands[arg], factors)
	g.Output = ir.Call(op.External, op.Size, operands...)
	alone, err := build(Source{Graph: g})
	if err != nil {
		return err
	}
	ones := slices.Repeat([]float64{1}, factors.Size)
	wrong, err := trial{alone.NewRunner(), ones, mat.NewDense(samples, width, u.Data)}.findWrongSlope(true)
	if wrong != nil {
		return fmt.Errorf("node %s: its gradient for operand %d %w: correct its SymDiff, which must also keep no state from Do",
			op.External, arg, wrong)
	}
	return err
}
