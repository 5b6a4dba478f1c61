// Package exec runs the primitives of package ir in float64, on blocks of rows.
package exec

import (
	"errors"
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// Block holds a value for a block of samples. Row i has number i of every sample,
// so that all work runs along contiguous memory. A shared value has one column.
type Block = kernel.Matrix

// External is the computation of an [ir.External].
type External interface {
	// Run fills out from args.
	Run(out Block, args []Block) error
}

// ErrDeclined marks an error that an external function returned for its arguments,
// as opposed to a fault in it.
var ErrDeclined = errors.New("the op returned an error")

// Machine runs a schedule. Each goroutine needs its own.
type Machine struct {
	schedule *Schedule
	blocks   []Block
	args     []Block
}

// NewMachine returns a machine that has no room for rows yet.
func (s *Schedule) NewMachine() *Machine {
	m := &Machine{schedule: s, blocks: make([]Block, len(s.buffers))}
	for v, slot := range s.slots {
		switch {
		case v.Op == ir.OpConstant:
			m.blocks[slot] = kernel.View(v.Data, v.Size, 1)
		case v.Op != ir.OpVariable && !v.PerRow && m.blocks[slot].Data == nil:
			m.blocks[slot] = kernel.NewMatrix(v.Size, 1)
		}
	}
	return m
}

// SetSamples makes room for a block of rows, whose variables must then be filled in.
func (m *Machine) SetSamples(samples int) {
	for slot, b := range m.schedule.buffers {
		if room := &m.blocks[slot]; b.perRow && room.Cols != samples {
			count := b.size * samples
			*room = kernel.View(slices.Grow(room.Data[:0], count)[:count], b.size, samples)
		}
	}
}

// Bind makes a shared variable read data. It does nothing if no result needs the variable.
func (m *Machine) Bind(variable *ir.Value, data []float64) {
	if slot, needed := m.schedule.slots[variable]; needed {
		m.blocks[slot] = kernel.View(data, variable.Size, 1)
	}
}

// Block returns the storage of a result, or of a variable that has rows.
// It is empty if no result needs the variable.
func (m *Machine) Block(v *ir.Value) Block {
	if slot, needed := m.schedule.slots[v]; needed {
		return m.blocks[slot]
	}
	return Block{}
}

// Run computes all that does not depend on the seed.
func (m *Machine) Run() error { return m.run(m.schedule.stages[0]) }

// RunSeeded computes the rest. It follows Run, any number of times.
func (m *Machine) RunSeeded() error { return m.run(m.schedule.stages[1]) }

func (m *Machine) run(steps []step) error {
	for _, s := range steps {
		out, args := m.blocks[s.out], m.args[:0]
		for _, slot := range s.args {
			args = append(args, m.blocks[slot])
		}
		m.args = args
		switch s.Op {
		case ir.OpAffine:
			kernel.Affine(out.Data, s.Scale, args[0].Data, s.Shift)
		case ir.OpUnary:
			applyUnary(s.Function, out.Data, args[0].Data)
		case ir.OpBinary:
			runBinary(s.Function, out, args[0], args[1])
		case ir.OpGather:
			runGather(out, args[0], s.Indices[0])
		case ir.OpScatter:
			runScatter(out, args, s.Indices)
		case ir.OpProduct:
			runProduct(out, args[0], args[1], s.Value)
		case ir.OpExternal:
			if err := s.External.(External).Run(out, args); err != nil {
				return fmt.Errorf("node %s: %w", s.External, err)
			}
		default:
			panic("exec: " + s.Op.String() + " is no primitive with arguments")
		}
	}
	return nil
}

// Copy fills dst from a block, which may be a shared one.
func Copy(dst, src Block) {
	for i := range dst.Rows {
		if src.Cols == dst.Cols {
			copy(dst.Row(i), src.Row(i))
		} else {
			fill(dst.Row(i), src.Data[i])
		}
	}
}

func fill(dst []float64, number float64) {
	for i := range dst {
		dst[i] = number
	}
}

func runBinary(f ir.Function, out, x, y Block) {
	if x.Cols == y.Cols {
		applyBinary(f, out.Data, x.Data, y.Data)
		return
	}
	if x.Cols == 1 && (f == ir.Add || f == ir.Mul) {
		x, y = y, x
	}
	for i := range out.Rows {
		switch row := out.Row(i); {
		case f == ir.Add:
			kernel.Affine(row, 1, x.Row(i), y.Data[i])
		case f == ir.Mul:
			kernel.Affine(row, y.Data[i], x.Row(i), 0)
		case x.Cols == 1:
			fill(row, x.Data[i])
			applyBinary(f, row, row, y.Row(i))
		default:
			fill(row, y.Data[i])
			applyBinary(f, row, x.Row(i), row)
		}
	}
}

func runGather(out, x Block, index []int) {
	for i, at := range index {
		switch {
		case at == ir.Nowhere:
			clear(out.Row(i))
		case out.Cols == 1:
			out.Data[i] = x.Data[at]
		default:
			copy(out.Row(i), x.Row(at))
		}
	}
}

func runScatter(out Block, parts []Block, indices [][]int) {
	clear(out.Data)
	for p, part := range parts {
		for i, at := range indices[p] {
			switch {
			case at == ir.Nowhere:
			case out.Cols == 1:
				out.Data[at] += part.Data[i]
			case part.Cols == 1:
				kernel.Affine(out.Row(at), 1, out.Row(at), part.Data[i])
			default:
				kernel.Add(out.Row(at), out.Row(at), part.Row(i))
			}
		}
	}
}
