package jacobian

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/parallel"
)

// cacheBudget is how many numbers of the factors are kept: 256 MiB. Further
// blocks are differentiated again at each use, so memory does not grow with the rows.
const cacheBudget = 32 << 20

// network supplies the factors of a model that is not linear.
type network struct {
	program     *plan.Program
	inputs      mat.Matrix
	rows        int
	crew        *plan.Crew
	interrupt   *interrupt
	summer      summer
	job         parallel.Job[*network]
	rowSum      rowSum
	addPartFunc func(worker, part int, partial []float64) error // bound once, since a method value is allocated
	x           []float64                                       // the point of linearisation
	cached      []plan.Factors                                  // of the first blocks
	spare       []plan.Factors                                  // for each worker, for the other blocks
	// isLazy says that not all blocks fit in the cache. They are then differentiated on
	// first use, since a gradient is cheaper without them.
	isLazy bool
	fresh  []bool // of the cached blocks
}

func newNetwork(program *plan.Program, inputs mat.Matrix, rows int, interrupt *interrupt) *network {
	layout, blockRows := program.Layout(), program.BlockRows()
	affordable := cacheBudget / ((layout.Activations + layout.Sensitivities) * blockRows)
	crew := program.NewCrew()
	blocks := (rows + blockRows - 1) / blockRows
	n := &network{
		program: program, inputs: inputs, rows: rows, crew: crew, interrupt: interrupt, isLazy: affordable < blocks,
		cached: make([]plan.Factors, min(affordable, blocks)), fresh: make([]bool, min(affordable, blocks)),
		spare: make([]plan.Factors, crew.Workers()),
	}
	n.addPartFunc = n.addPart
	return n
}

func (n *network) linearize(x []float64) error {
	// Random rows may have missed the domain of a user's op, or the part where its gradient is wrong.
	if n.x == nil && n.program.HasUsersOp() {
		if err := n.program.Check(x, n.inputs); err != nil && !errors.Is(err, plan.ErrNotFinite) {
			return err
		}
	}
	n.x = append(n.x[:0], x...)
	if clear(n.fresh); n.isLazy {
		return nil
	}
	err := n.job.Run(n.crew.Workers(), len(n.cached), n, func(n **network, worker, block int) error {
		_, err := (*n).block(worker, block)
		return err
	})
	if err != nil {
		n.x = nil
	}
	return err
}

// hasFactors reports whether those of all blocks are at hand.
func (n *network) hasFactors() bool { return !n.isLazy && !slices.Contains(n.fresh, false) }

// block is the network's blockSource.
func (n *network) block(worker, block int) (plan.Factors, error) {
	if block < len(n.cached) {
		var err error
		if !n.fresh[block] {
			err = n.differentiate(&n.cached[block], worker, block)
			n.fresh[block] = err == nil
		}
		return n.cached[block].First(n.samples(block)), err
	}
	err := n.differentiate(&n.spare[worker], worker, block)
	return n.spare[worker].First(n.samples(block)), err
}

func (n *network) differentiate(dst *plan.Factors, worker, block int) error {
	samples := n.samples(block)
	if dst.Activations.Cols < samples {
		*dst = n.program.Layout().NewFactors(samples)
	}
	if err := n.interrupt.check(); err != nil {
		return err
	}
	return n.crew.Runner(worker).Differentiate(dst.First(samples), n.x, n.inputs, block*n.program.BlockRows())
}

func (n *network) samples(block int) int {
	return min(n.program.BlockRows(), n.rows-block*n.program.BlockRows())
}

// rowSum is Jᵀw, or Σ wₖ∇²ŷₖ·direction if there is a direction, in parts.
type rowSum struct {
	w, direction  []float64
	blocks, parts int
}

// sumOverBlocks writes a [rowSum], which needs no factors.
func (n *network) sumOverBlocks(dst, w, direction []float64) error {
	blocks := ceilDiv(n.rows, n.program.BlockRows())
	n.rowSum = rowSum{w, direction, blocks, min(blocks, mostParts)}
	return n.summer.sum(dst, n.rowSum.parts, n.crew.Workers(), n.addPartFunc)
}

func (n *network) addPart(worker, part int, partial []float64) (err error) {
	s, r, outputs := &n.rowSum, n.crew.Runner(worker), n.program.Outputs()
	for block, end := share(s.blocks, s.parts, part); block < end && err == nil; block++ {
		if err := n.interrupt.check(); err != nil {
			return err
		}
		start := block * n.program.BlockRows()
		if w := s.w[start*outputs:][:n.samples(block)*outputs]; s.direction == nil {
			err = r.AddPullback(partial, w, n.x, n.inputs, start)
		} else {
			err = r.AddCurvature(partial, w, s.direction, n.x, n.inputs, start)
		}
	}
	return err
}
