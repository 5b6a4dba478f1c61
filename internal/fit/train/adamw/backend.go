package adamw

// backend runs a model on blocks of rows. Its gradients are of the weighted loss,
// summed over the rows. Calls with different workers may run at once.
type backend interface {
	// arrange takes up a support, and returns its parameters in the order that the other
	// methods use. It may drop weights that cannot affect how the outputs follow the inputs.
	arrange(alive []bool) []int
	// cost returns about how many multiply-adds a row's forward pass takes on the support.
	cost() int
	// moveTo sets the parameters on the support. All others are 0.
	moveTo(x []float32)
	// dropOut makes addGradient leave out a share of the sources of each wide layer, chosen
	// anew for each block and seed.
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
