package plan

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/shrink"
	"github.com/proxscore/proxscore/internal/parallel"
	"github.com/proxscore/proxscore/internal/records"
	"github.com/proxscore/proxscore/internal/rows"
)

// Simulator runs a recurrent program on fixed records. It is not safe for concurrent use.
type Simulator struct {
	// Stop, unless it is nil, is called between the parts of a derivative, which ends with its error.
	Stop func() error

	program *Program
	set     *records.Set
	spans   []span // the longest first
	crew    *Crew  // of the body

	// steps has the body's row for each step of the spans, and outputs the model's. Both are those at x and shifts.
	steps, outputs kernel.Matrix
	x, shifts      []float64 // x is the body's
	isCurrent      bool

	// interpreted is the body at x. It is nil if records run side by side, as the rows of a block.
	interpreted *interp.Program
	interprets  bool

	scratch []scratch // for each worker
}

// span lies in a simulator's steps from at on.
type span struct {
	records.Span
	at int
}

// scratch is a worker's buffers.
type scratch struct {
	rows, results, slopes, transposed, carried []float64
	factors                                    Factors
}

func matrixIn(buffer *[]float64, rows, columns int) kernel.Matrix {
	*buffer = slices.Grow((*buffer)[:0], rows*columns)[:rows*columns]
	return kernel.View(*buffer, rows, columns)
}

func denseOf(m kernel.Matrix) *mat.Dense { return mat.NewDense(m.Rows, m.Cols, m.Data) }

// NewSimulator takes rows as [records.Of] does.
func (p *Program) NewSimulator(u mat.Matrix) *Simulator {
	const fewestSideBySide = 12 // records, below which a block's fixed costs outweigh its vector kernels
	s := &Simulator{program: p, set: records.Of(u), crew: p.body.NewCrew(), scratch: make([]scratch, parallel.Workers())}
	total := 0
	for _, own := range s.set.Spans() {
		s.spans, total = append(s.spans, span{own, total}), total+own.Length
	}
	slices.SortStableFunc(s.spans, func(a, b span) int { return b.Length - a.Length })
	s.steps, s.outputs = kernel.NewMatrix(total, p.body.inputs), kernel.NewMatrix(total, p.outputs)
	for _, own := range s.spans {
		rows.Copy(s.steps.Slice(own.at, own.at+own.Length, 0, p.inputs), s.set.Inputs.(mat.Matrix), own.First)
		s.steps.Row(own.at)[p.body.inputs-1] = 1
	}
	s.interprets = total < fewestSideBySide*s.spans[0].Length && !p.HasUsersOp()
	return s
}

// Size returns the number of parameters: the program's, and then any free shifts.
func (s *Simulator) Size() int {
	if s.set.FreeShifts {
		return s.program.Size() + s.set.Count()*s.program.States()
	}
	return s.program.Size()
}

// state returns the part of a step's row that the step before fills.
func (s *Simulator) state(step int) []float64 {
	return s.steps.Row(step)[s.program.inputs:][:s.program.States()]
}

// stepOf returns how far into its span a row lies.
func (s *Simulator) stepOf(own span, row int) int { return s.set.Picked[row] - own.First }

// Predict writes the outputs at x, row after row.
func (s *Simulator) Predict(dst, x []float64) error {
	if err := s.moveTo(x); err != nil {
		return err
	}
	s.pick(dst)
	return nil
}

func (s *Simulator) pick(dst []float64) {
	for _, own := range s.spans {
		for _, row := range own.Rows {
			copy(dst[row*s.outputs.Cols:], s.outputs.Row(own.at+s.stepOf(own, row)))
		}
	}
}

func (s *Simulator) moveTo(x []float64) error {
	size := s.program.Size()
	if s.set.FreeShifts {
		return s.simulate(x[:size], x[size:])
	}
	return s.simulate(x, s.set.Shifts)
}

// simulate does nothing if it was last called with the same numbers.
func (s *Simulator) simulate(x, shifts []float64) error {
	body, n := s.program.body, s.program.States()
	if s.x == nil || !slices.Equal(s.x[:len(x)], x) {
		s.x, s.isCurrent = append(append(s.x[:0], x...), make([]float64, n)...), false
		if s.interprets {
			bound, _, err := shrink.Bind(body.source.Graph, s.x)
			if err != nil {
				return err
			}
			s.interpreted = interp.Compile(bound)
		}
	}
	if s.isCurrent && slices.Equal(s.shifts, shifts) {
		return nil
	}
	s.shifts = append(s.shifts[:0], shifts...)
	for _, own := range s.spans {
		if shifts != nil {
			copy(s.state(own.at), shifts[own.Record*n:])
		}
	}
	var err error
	if s.interprets {
		err = s.each(len(s.spans), func(_, k int) error { return s.interpret(s.spans[k]) })
	} else {
		blocks := slices.Collect(slices.Chunk(s.spans, s.lanes()))
		err = s.each(len(blocks), func(worker, k int) error { return s.runSideBySide(worker, blocks[k]) })
	}
	s.isCurrent = err == nil
	return err
}

// lanes returns how many records a block holds.
func (s *Simulator) lanes() int { return min(s.program.rows, 128) }

func (s *Simulator) each(count int, task func(worker, k int) error) error {
	errs := make([]error, count)
	parallel.ForWorkers(len(s.scratch), count, func(worker, k int) { errs[k] = task(worker, k) })
	return cmp.Or(errs...)
}

// keep stores the body's results for a step of a span.
func (s *Simulator) keep(own span, step int, results []float64) {
	if copy(s.outputs.Row(own.at+step), results); step+1 < own.Length {
		copy(s.state(own.at+step+1), results[s.outputs.Cols:])
	}
}

func (s *Simulator) interpret(own span) error {
	memory := s.interpreted.NewMemory()
	for step := range own.Length {
		copy(memory.Inputs, s.steps.Row(own.at+step))
		s.keep(own, step, s.interpreted.Run(memory))
	}
	return nil
}

func (s *Simulator) runSideBySide(worker int, spans []span) error {
	body, room := s.program.body, &s.scratch[worker]
	for step := range spans[0].Length {
		for spans[len(spans)-1].Length <= step {
			spans = spans[:len(spans)-1]
		}
		block, results := matrixIn(&room.rows, len(spans), body.inputs), matrixIn(&room.results, len(spans), body.outputs)
		for k, own := range spans {
			copy(block.Row(k), s.steps.Row(own.at+step))
		}
		if err := s.crew.Runner(worker).Forward(results.Data, s.x, denseOf(block), 0); err != nil {
			return err
		}
		for k, own := range spans {
			s.keep(own, step, results.Row(k))
		}
	}
	return nil
}

// check is [Program.Check] of the body, on the states that x leads to.
func (s *Simulator) check(x []float64) error {
	if err := s.moveTo(x); err != nil {
		return err
	}
	return s.program.body.Check(s.x, denseOf(s.steps))
}

// Spread returns that of a [records.Prior], at x.
func (s *Simulator) Spread(x []float64) ([]float64, error) {
	first, err := s.program.firstState(x)
	if err = cmp.Or(err, s.moveTo(x)); err != nil {
		return nil, err
	}
	moves, spread := kernel.NewMatrix(s.steps.Rows, len(first)), kernel.NewMatrix(len(first), len(first))
	for step := range moves.Rows {
		kernel.Sub(moves.Row(step), s.state(step), first)
	}
	for _, own := range s.spans {
		copy(moves.Row(own.at), s.state(own.at))
	}
	kernel.Gemm(true, false, 1/float64(moves.Rows), moves, moves, 0, spread)
	return spread.Data, nil
}

// WarmUp returns the set with the shifts that its first targets ask for. These are in the units of the graph's outputs.
func (p *Program) WarmUp(set *records.Set, x []float64, prior *records.Prior) (*records.Set, error) {
	warm, n := *set, p.States()
	warm.Shifts = make([]float64, set.Count()*n)
	for _, own := range set.Spans() {
		steps, targets := set.WarmUpSteps(own.Record)
		if steps == nil {
			continue
		}
		s := p.NewSimulator(rows.Steps{Set: set.Picking(steps)})
		s.spans[0].Record = 0 // so that it takes one shift
		shift, err := prior.WarmUp(len(targets), func(dst, shift []float64) error {
			err := s.simulate(x, shift)
			s.pick(dst)
			kernel.Sub(dst, dst, targets)
			return err
		})
		if err != nil {
			return nil, err
		}
		copy(warm.Shifts[own.Record*n:], shift)
	}
	return &warm, nil
}
