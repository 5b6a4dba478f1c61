package adamw

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// general runs any graph, in float64 and at the cost of the dense model.
type general struct {
	*table
	order   []int
	x       []float64
	workers []generalWorker
}

type generalWorker struct {
	*plan.Runner
	lossRoom
	rows     *mat.Dense
	gradient []float64
}

func newGeneral(p *plan.Program, t *table, workers int) *general {
	g := &general{table: t, x: make([]float64, p.Size())}
	for range workers {
		g.workers = append(g.workers, generalWorker{p.NewRunner(), t.newLossRoom(), mat.NewDense(blockRows, p.Inputs(), nil), make([]float64, p.Size())})
	}
	return g
}

func (g *general) arrange(alive []bool) []int {
	g.order = g.order[:0]
	for i, isAlive := range alive {
		if g.x[i] = 0; isAlive {
			g.order = append(g.order, i)
		}
	}
	return g.order
}

// cost allows for the float64, and for the ops between the products.
func (g *general) cost() int {
	const precision = 4 // what a multiply-add costs here beside one of a chain
	return precision * (len(g.x) + g.workers[0].RowSize())
}

func (*general) dropOut(float64, uint64) {}

func (g *general) moveTo(x []float32) {
	for k, i := range g.order {
		g.x[i] = float64(x[k])
	}
}

// inPieces cuts a block into those of the program, which may be shorter.
func (g *general) inPieces(w *generalWorker, perRow []float64, work func(part []float64, start int) error) error {
	for start := 0; start < blockRows; start += w.BlockRows() {
		if err := work(perRow[start*g.outputs:min(start+w.BlockRows(), blockRows)*g.outputs], start); err != nil {
			return err
		}
	}
	return nil
}

func (g *general) predict(worker, block int) ([]float64, error) {
	w := &g.workers[worker]
	g.read(kernel.Matrix(w.rows.RawMatrix()), block)
	return w.predictions, g.inPieces(w, w.predictions, func(part []float64, start int) error { return w.Forward(part, g.x, w.rows, start) })
}

func (g *general) gradient(worker int, blocks []int) ([]float64, error) {
	w := &g.workers[worker]
	clear(w.gradient)
	for _, block := range blocks {
		if _, err := g.predict(worker, block); err != nil {
			return w.gradient, err
		}
		g.findSlopes(&w.lossRoom, block)
		err := g.inPieces(w, w.slopes, func(part []float64, start int) error { return w.AddPullback(w.gradient, part, g.x, w.rows, start) })
		if err != nil {
			return w.gradient, err
		}
	}
	return w.gradient, nil
}

func (g *general) addGradient(worker int, dst []float32, blocks []int) error {
	gradient, err := g.gradient(worker, blocks)
	for k, i := range g.order {
		dst[k] += float32(gradient[i])
	}
	return err
}

func (g *general) addWholeGradients(worker int, dst *moments, parts [][]int) error {
	for _, blocks := range parts {
		gradient, err := g.gradient(worker, blocks)
		if err != nil {
			return err
		}
		addTo(dst, gradient)
	}
	return nil
}
