package plan

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
)

// Differentiate writes the Jacobian at x. The matrix has a column for each row of the data, and a row for each
// output of each parameter, parameter after parameter. It must start as zeros, or as an earlier call left it.
func (s *Simulator) Differentiate(dst kernel.Matrix, x []float64) error {
	if err := s.moveTo(x); err != nil {
		return err
	}
	if s.PrefersAdjoints() {
		return s.differentiateBackward(dst)
	}
	return s.differentiateForward(dst)
}

// PrefersAdjoints reports whether a sweep back from each target is cheaper than one forward with all states'
// sensitivities. It is where records are short or have few targets, and states are many.
func (s *Simulator) PrefersAdjoints() bool {
	const passesPerProduct = 4 // a pass over the parameters costs as much as so many rows of a matrix product
	m, n, back := float64(s.program.outputs), float64(s.program.States()), 0.0
	for _, own := range s.spans {
		for _, row := range own.Rows {
			back += float64(s.stepOf(own, row) + 1)
		}
	}
	return back*m < float64(s.steps.Rows)*(m+n)*(1+n/passesPerProduct/passesPerProduct)
}

func (s *Simulator) stopped() error {
	if s.Stop == nil {
		return nil
	}
	return s.Stop()
}

// column returns the parameter that a column of the body's Jacobian stands for in a span, or −1. At a record's first
// step, a change of δ is a change of its shift.
func (s *Simulator) column(own span, column int) int {
	switch {
	case column < s.program.Size():
		return column
	case s.set.FreeShifts:
		return column + own.Record*s.program.States()
	}
	return -1
}

// addSlopes adds the body's Jacobian for one output to a matrix of parameters × samples, from its factors.
func addSlopes(dst kernel.Matrix, layout *Layout, f Factors, output int) {
	for _, use := range layout.Uses {
		for k, unit := range layout.Units[use.Unit:][:use.Out] {
			for j := 0; j < use.In && unit.First <= output && output < unit.End; j++ {
				index := j*use.Out + k
				if use.Transposed {
					index = k*use.In + j
				}
				kernel.MulAdd(dst.Row(use.Offset+index), f.Activations.Row(use.Activation+j), f.Sensitivity(unit, output))
			}
		}
	}
}

// differentiateForward carries S = ∂s/∂x along each record: [∂y/∂x; S'] = ∂f/∂x + (∂f/∂s)·S, where f is the body.
func (s *Simulator) differentiateForward(dst kernel.Matrix) error {
	const budget = 1 << 16 // numbers in a block's slopes, which should stay in the cache
	body := s.program.body
	block := min(body.rows, max(8, budget/(body.outputs*body.Size())/8*8))
	return s.each(len(s.spans), func(worker, k int) error {
		own, room, m, size := s.spans[k], &s.scratch[worker], s.program.outputs, s.program.Size()
		carried := matrixIn(&room.carried, s.program.States(), body.Size())
		clear(carried.Data)
		for i := range carried.Rows {
			carried.Row(i)[size+i] = 1
		}
		byState, left := matrixIn(&room.results, body.outputs, carried.Rows), own.Rows
		for first := 0; first < own.Length; first += block {
			slopes, err := s.slopesOf(worker, own.at+first, min(block, own.Length-first))
			if err != nil {
				return err
			}
			for t := range slopes.Rows {
				step := kernel.View(slopes.Row(t), body.outputs, body.Size())
				for c := range step.Rows {
					copy(byState.Row(c), step.Row(c)[size:])
					clear(step.Row(c)[size:])
				}
				kernel.Gemm(false, false, 1, byState, carried, 1, step)
				copy(carried.Data, step.Data[m*step.Cols:])
				for ; len(left) > 0 && s.stepOf(own, left[0]) == first+t; left = left[1:] {
					for c := range m {
						s.store(dst, own, left[0], c, step.Row(c), 1)
					}
				}
			}
		}
		return nil
	})
}

// store puts a row's slopes for one output, which lie at a stride, in their places in J.
func (s *Simulator) store(dst kernel.Matrix, own span, row, output int, slopes []float64, stride int) {
	m, size := s.program.outputs, s.program.Size()
	places, apart := dst.Data[output*dst.Stride+row:], m*dst.Stride
	for i := range size {
		places[i*apart] = slopes[i*stride]
	}
	for i := size; s.set.FreeShifts && i < len(s.x); i++ {
		places[s.column(own, i)*apart] = slopes[i*stride]
	}
}

// slopesOf returns the body's whole Jacobian at some steps, with a row for each.
func (s *Simulator) slopesOf(worker, first, count int) (kernel.Matrix, error) {
	body, room := s.program.body, &s.scratch[worker]
	if room.factors.Activations.Cols < count {
		room.factors = body.Layout().NewFactors(count)
	}
	f, size := room.factors.First(count), body.Size()
	err := s.stopped()
	if err == nil {
		err = s.crew.Runner(worker).Differentiate(f, s.x, denseOf(s.steps), first)
	}
	slopes, byStep := matrixIn(&room.slopes, body.outputs*size, count), matrixIn(&room.transposed, count, body.outputs*size)
	clear(slopes.Data)
	for c := range body.outputs {
		addSlopes(slopes.Slice(c*size, (c+1)*size, 0, count), body.Layout(), f, c)
	}
	kernel.Transpose(byStep, slopes)
	return byStep, err
}

// sweep is one backward pass through time: the gradient of a weighted sum of the outputs at some rows of a span.
type sweep struct {
	span
	rows   []int
	length int // in steps, up to the last of the rows
	output int // the only one that has a weight, which is 1; or −1
}

// differentiateBackward takes a sweep for each output of each row.
func (s *Simulator) differentiateBackward(dst kernel.Matrix) error {
	var sweeps []sweep
	for _, own := range s.spans {
		for k, row := range own.Rows {
			for c := range s.program.outputs {
				sweeps = append(sweeps, sweep{own, own.Rows[k : k+1], s.stepOf(own, row) + 1, c})
			}
		}
	}
	slices.SortStableFunc(sweeps, func(a, b sweep) int { return b.length - a.length })
	blocks := slices.Collect(slices.Chunk(sweeps, s.lanes()))
	return s.each(len(blocks), func(worker, b int) error {
		gradients, err := s.sweepBack(worker, blocks[b], nil)
		for k, own := range blocks[b] {
			s.store(dst, own.span, own.rows[0], own.output, gradients.Data[k:], gradients.Stride)
		}
		return err
	})
}

// Pullback writes Jᵀw at x by one sweep for each record, with no need of J.
func (s *Simulator) Pullback(dst, w, x []float64) error {
	if err := s.moveTo(x); err != nil {
		return err
	}
	var sweeps []sweep
	for _, own := range s.spans {
		sweeps = append(sweeps, sweep{own, own.Rows, own.Length, -1})
	}
	blocks, size := slices.Collect(slices.Chunk(sweeps, s.lanes())), s.program.Size()
	parts := kernel.NewMatrix(len(blocks), size)
	clear(dst)
	err := s.each(len(blocks), func(worker, b int) error {
		gradients, err := s.sweepBack(worker, blocks[b], w)
		for i := range gradients.Rows {
			for k, slope := range gradients.Row(i) {
				if i < size {
					parts.Row(b)[i] += slope
				} else if column := s.column(blocks[b][k].span, i); column >= 0 {
					dst[column] = slope
				}
			}
		}
		return err
	})
	for b := range parts.Rows {
		kernel.Add(dst[:size], dst[:size], parts.Row(b))
	}
	return err
}

// sweepBack runs sweeps side by side, the longest first, and returns a column for each: its gradient by the
// parameters, and then by the first state.
func (s *Simulator) sweepBack(worker int, sweeps []sweep, w []float64) (kernel.Matrix, error) {
	body, room, m, size := s.program.body, &s.scratch[worker], s.program.outputs, s.program.Size()
	gradients, seeds := matrixIn(&room.slopes, body.Size(), len(sweeps)), matrixIn(&room.results, len(sweeps), body.outputs)
	clear(gradients.Data)
	pullback, err := body.pullback()
	left := slices.Clone(sweeps)
	for back := 1; back <= sweeps[0].length && err == nil; back++ {
		for left[len(left)-1].length < back {
			left = left[:len(left)-1]
		}
		block, byState := matrixIn(&room.rows, len(left), body.inputs), gradients.Slice(size, gradients.Rows, 0, len(left))
		kernel.Transpose(seeds.Slice(0, len(left), m, seeds.Cols), byState)
		for k := range left {
			step := left[k].length - back
			copy(block.Row(k), s.steps.Row(left[k].at+step))
			s.seed(seeds.Row(k)[:m], &left[k], step, w)
		}
		for i := range byState.Rows {
			clear(byState.Row(i))
		}
		var f Factors
		if f, err = s.crew.Runner(worker).rowSumFactors(pullback, seeds.Data[:len(left)*seeds.Cols], nil, s.x, denseOf(block), 0); err == nil {
			addSlopes(gradients.Slice(0, gradients.Rows, 0, len(left)), &pullback.layout, f, 0)
			err = s.stopped()
		}
	}
	return gradients, err
}

// seed writes the weights of a step's outputs, and takes its rows from the sweep.
func (s *Simulator) seed(dst []float64, own *sweep, step int, w []float64) {
	clear(dst)
	for last := len(own.rows) - 1; last >= 0 && s.stepOf(own.span, own.rows[last]) == step; last-- {
		if own.output >= 0 {
			dst[own.output] = 1
		} else {
			kernel.Add(dst, dst, w[own.rows[last]*len(dst):][:len(dst)])
		}
		own.rows = own.rows[:last]
	}
}
