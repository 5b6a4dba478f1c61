package minibatch

import (
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// engine runs a model on blocks of rows. Its gradients are of the weighted loss,
// summed over the rows. Calls with different workers may run at once.
type engine interface {
	// arrange takes up a support, and returns its parameters in the order that the other
	// methods use. It may drop weights that cannot affect how the outputs follow the inputs.
	arrange(alive []bool) []int
	// cost returns about how many multiply-adds a row's forward pass takes on the support.
	cost() int
	// moveTo sets the parameters on the support. All others are 0.
	moveTo(x []float32)
	// dropOut makes addGradient leave out a share of the sources of each wide layer, chosen
	// anew for each block and seed. An engine that knows no layers does nothing.
	dropOut(share float64, seed uint64)
	// addGradient adds the gradient on the support.
	addGradient(worker int, dst []float32, blocks []int) error
	// addWholeGradients adds each part's gradient of all parameters, in the model's own order.
	// It may leave out the weights of units that are outside the support.
	addWholeGradients(worker int, dst *moments, parts [][]int) error
	// predict returns a block's outputs, row after row, in the worker's own buffer.
	predict(worker, block int) ([]float64, error)
}

// moments has the sum of some vectors, and the sum of their squares.
type moments struct{ sum, squares []float32 }

func (m *moments) reset(size int) { m.sum, m.squares = zeroed(m.sum, size), zeroed(m.squares, size) }

func addTo[T float32 | float64](m *moments, vector []T) {
	sum, squares := m.sum[:len(vector)], m.squares[:len(vector)]
	for i, v := range vector {
		sum[i] += float32(v)
		squares[i] += float32(v) * float32(v)
	}
}

func newEngine(p *plan.Program, t *table, workers int) engine {
	if links := p.Chain(); links != nil {
		return newChain(links, t, workers)
	}
	return newGeneral(p, t, workers)
}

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
func (g *general) cost() int { return 4 * (len(g.x) + g.workers[0].RowSize()) }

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
