package tiled

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/slice"
)

const tileBytes = 4 * kernel.TileRows

// Machine runs a plan on one block of rows at a time. Each goroutine needs its own. The zero
// value is ready for Use.
type Machine struct {
	plan           *Plan
	values, slopes []kernel.Tile
	gradient, sums []float32
	inFloat64      []*exec.Machine
	err            error

	dropout uint64 // the share, of 2³²
	random  rand.PCG
	dropped [][]address

	derives *exec.Machine
	seed    []float64
	whole   []float64
}

// Use takes up a plan, in the memory of the last.
func (m *Machine) Use(p *Plan) {
	if m.plan == p {
		return
	}
	m.plan, m.values, m.slopes, m.sums = p, slice.Sized(m.values, p.tiles), slice.Sized(m.slopes, p.tiles), slice.Sized(m.sums, p.sums)
	clear(m.values)
	clear(m.slopes)
	clear(m.sums)
	m.values[ones] = kernel.Tile(slices.Repeat([]float32{1}, kernel.TileRows))
	m.dropped, m.inFloat64, m.derives = make([][]address, p.dropouts), m.inFloat64[:0], nil
	for _, s := range p.schedules {
		m.inFloat64 = append(m.inFloat64, s.NewMachine())
		m.inFloat64[len(m.inFloat64)-1].SetSamples(kernel.TileRows)
	}
	if d := p.program.shared.derived; d != nil {
		m.derives, m.seed, m.whole = d.backward.NewMachine(), make([]float64, d.seed.Size), make([]float64, len(p.x))
		m.derives.Bind(d.seed, m.seed)
	}
}

// Inputs has a tile for each of the plan's, for the caller to fill before each forward pass.
func (m *Machine) Inputs() []kernel.Tile { return m.values[firstInput:][:len(m.plan.Inputs)] }

// Dropout leaves out a share of the sources of each wide dense layer, which the seeds choose.
type Dropout struct {
	Share float64
	Seeds [2]uint64
}

// Forward returns the outputs, which last until the next pass.
func (m *Machine) Forward(d Dropout) ([]kernel.Tile, error) {
	m.dropout = uint64(d.Share * (1 << 32))
	m.random.Seed(d.Seeds[0], d.Seeds[1])
	return m.values[m.plan.outputs.first:m.plan.outputs.end], m.run(m.plan.forward)
}

// Slopes has a tile for each output, for the caller to fill before each backward pass.
func (m *Machine) Slopes() []kernel.Tile { return m.slopes[m.plan.outputs.first:m.plan.outputs.end] }

// Backward follows a forward pass. With Finish, it adds the gradient of the outputs, weighted by the slopes.
func (m *Machine) Backward(gradient []float32) error {
	m.gradient = gradient
	return m.run(m.plan.backward)
}

func (m *Machine) run(steps []func(*Machine)) error {
	m.err = nil
	for _, step := range steps {
		step(m)
	}
	return m.err
}

func (m *Machine) inTurn(run func() error) {
	defer m.plan.program.takeTurn()()
	m.err = cmp.Or(m.err, run())
}

func (m *Machine) sumsOf(b *binding) []float32 {
	switch {
	case len(b.slots) == 0:
		return nil
	case b.isDirect:
		return m.gradient[b.slots[0]-m.plan.firstParameter:][:len(b.slots)]
	}
	return m.sums[b.firstSum:][:len(b.slots)]
}

// Finish adds what the backward passes since the last call have left out of the gradient.
func (m *Machine) Finish(gradient []float32) error {
	p := m.plan
	clear(m.seed)
	for _, b := range p.summed {
		for k, sum := range m.sumsOf(b) {
			if slot := b.slots[k]; slot >= p.firstParameter {
				gradient[slot-p.firstParameter] += sum
			} else if m.derives != nil && int(slot) < len(m.seed) {
				m.seed[slot] += float64(sum)
			}
		}
	}
	if clear(m.sums); m.derives == nil {
		return nil
	}
	d := p.program.shared.derived
	m.err = nil
	m.inTurn(func() error { return d.run(m.derives, p.x) })
	for _, source := range d.sources {
		copy(m.whole[source.Offset:], m.derives.Block(d.cotangents[source.Value]).Data)
	}
	for k, i := range p.Support {
		gradient[k] += float32(m.whole[i])
	}
	return m.err
}
