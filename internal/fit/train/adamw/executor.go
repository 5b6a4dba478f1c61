package adamw

import (
	"cmp"
	"fmt"
	"sync"

	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/model/tiled"
)

// executor is the backend that runs a graph on tiles of rows, in float32.
type executor struct {
	graph   *plan.Program
	load    loader
	slope   sloper
	workers []executorWorker
	err     error // of arranging or moving, for the next pass to report

	plan           *tiled.Plan
	withCandidates func() (*tiled.Plan, error) // made on first use, at the present point
	x              []float32
	dropout        float64
	seed           uint64
}

type executorWorker struct {
	lossRoom
	onSupport, probing tiled.Machine
	gradient           []float32
}

func newExecutor(graph *plan.Program, t *table, workers int) *executor {
	e := &executor{graph: graph, load: newLoader(t), slope: newSloper(t), workers: make([]executorWorker, workers)}
	for i := range e.workers {
		e.workers[i].lossRoom = t.newLossRoom()
	}
	return e
}

func (e *executor) arrange(alive []bool) []int {
	program, err := e.graph.Tiled()
	if err == nil {
		e.plan, err = program.Arrange(alive)
	}
	if err == nil {
		err = limit.CheckMemory(fmt.Sprintf("a block of %d rows of this net", blockRows), 2*float64(len(e.workers))*e.plan.Bytes())
	}
	if e.err = err; err != nil {
		e.plan = new(tiled.Plan)
	}
	e.withCandidates = sync.OnceValues(func() (*tiled.Plan, error) { return e.addCandidates(program) })
	return e.plan.Support
}

func (e *executor) addCandidates(program *tiled.Program) (*tiled.Plan, error) {
	alive, all := make([]bool, e.graph.Size()), make([]float32, e.graph.Size())
	for k, i := range e.plan.Support {
		alive[i], all[i] = true, e.x[k]
	}
	wider, err := program.ArrangeWithCandidates(alive)
	if err != nil {
		return nil, err
	}
	x := make([]float32, len(wider.Support))
	for k, i := range wider.Support {
		x[k] = all[i]
	}
	return wider, wider.MoveTo(x)
}

func (e *executor) cost() int {
	if e.plan == nil {
		return 0
	}
	return e.plan.Cost
}

func (e *executor) moveTo(x []float32) {
	if e.x = x; e.err == nil {
		e.err = e.plan.MoveTo(x)
	}
}

func (e *executor) dropOut(share float64, seed uint64) { e.dropout, e.seed = share, seed }

func (e *executor) predict(worker, block int) ([]float64, error) {
	w := &e.workers[worker]
	if e.err != nil {
		return nil, e.err
	}
	w.onSupport.Use(e.plan)
	e.load(w.onSupport.Inputs(), block, e.plan.Inputs)
	outputs, err := w.onSupport.Forward(tiled.Dropout{})
	fromTiles(w.predictions, outputs)
	return w.predictions, err
}

func (e *executor) addGradient(worker int, dst []float32, blocks []int) error {
	if e.err != nil {
		return e.err
	}
	w := &e.workers[worker]
	return e.differentiate(dst, e.plan, &w.onSupport, &w.lossRoom, blocks, e.dropout)
}

func (e *executor) differentiate(dst []float32, p *tiled.Plan, m *tiled.Machine, room *lossRoom, blocks []int, dropout float64) error {
	m.Use(p)
	for _, block := range blocks {
		e.load(m.Inputs(), block, p.Inputs)
		outputs, err := m.Forward(tiled.Dropout{Share: dropout, Seeds: [2]uint64{e.seed, uint64(block)}})
		e.slope(m.Slopes(), outputs, block, room)
		if err := cmp.Or(err, m.Backward(dst)); err != nil {
			return err
		}
	}
	return m.Finish(dst)
}

func (e *executor) addWholeGradients(worker int, dst *moments, parts [][]int) error {
	if e.err != nil {
		return e.err
	}
	wider, err := e.withCandidates()
	if err != nil {
		return err
	}
	w := &e.workers[worker]
	for _, blocks := range parts {
		w.gradient = zeroed(w.gradient, len(wider.Support))
		if err := e.differentiate(w.gradient, wider, &w.probing, &w.lossRoom, blocks, 0); err != nil {
			return err
		}
		for k, i := range wider.Support {
			dst.sum[i] += w.gradient[k]
			dst.squares[i] += w.gradient[k] * w.gradient[k]
		}
	}
	return nil
}
