package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/autodiff"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// inPlace is a function with kernels of its own. Its reverse takes slopes back, given its results.
type inPlace struct {
	apply   func(x []kernel.Tile)
	reverse func(slopes, results []kernel.Tile)
}

var tuned = map[ir.Function]inPlace{
	ir.ReLU:    {kernel.Rectify, kernel.Gate},
	ir.Tanh:    {kernel.Squash{Floor: -1}.Apply, kernel.Squash{Floor: -1}.Reverse},
	ir.Sigmoid: {kernel.Squash{}.Apply, kernel.Squash{}.Reverse},
	ir.Exp:     {apply: kernel.Exponentiate},
	ir.Hold:    {apply: func([]kernel.Tile) {}},
}

func (a *arranger) unary(v *ir.Value) {
	f, isTuned := tuned[v.Function]
	if !isTuned {
		a.inFloat64(v)
		return
	}
	numbers := a.numbersOf(v)
	sources := a.operand(v.Args[0], numbers)
	source := a.soleUse(v.Args[0])
	s, isOwn := a.own[source]
	if isOwn && v.Function != ir.Hold && !slices.Contains(sources, zeros) {
		copy(a.addresses[v], a.addresses[v.Args[0]])
		if layer := a.layers[source]; layer != nil && f.reverse != nil {
			layer.activation = f
			return
		}
	} else {
		s = a.copyOf(sources, a.hasSlope[v])
		for k, i := range numbers {
			a.addresses[v][i] = s.first + address(k)
		}
	}
	a.forward = append(a.forward, func(m *Machine) { f.apply(m.values[s.first:s.end]) })
	a.onReverse(s, func() {
		if f.reverse != nil {
			a.backward = append(a.backward, func(m *Machine) { f.reverse(m.slopes[s.first:s.end], m.values[s.first:s.end]) })
			return
		}
		var own []term // The exponential is its own slope.
		for _, at := range s.all() {
			own = append(own, term{at, at, at})
		}
		a.pullProducts(own, func(address) bool { return false })
	})
}

func pairsOf(terms []term, adds func(row address) bool) *kernel.Pattern {
	p := new(kernel.Pattern)
	for k, t := range terms {
		if k == 0 || t.row != terms[k-1].row {
			p.Begin(int(t.row), adds(t.row))
		}
		p.Add(int(t.column))
		p.Add(int(t.factor))
	}
	return p
}

// addProducts makes each needed number a sum of products of two tiles.
func (a *arranger) addProducts(v *ir.Value, factorsOf func(i int, add func(x, y address))) {
	numbers := a.numbersOf(v)
	s := a.place(v, numbers)
	var terms []term
	for k, i := range numbers {
		factorsOf(i, func(x, y address) { terms = append(terms, term{s.first + address(k), x, y}) })
	}
	pairs := pairsOf(terms, func(address) bool { return false })
	a.Cost += len(terms)
	a.forward = append(a.forward, func(m *Machine) { kernel.PairProduct(m.values, pairs, m.values, m.values) })
	a.onReverse(s, func() {
		both := slices.Clone(terms)
		for _, t := range terms {
			both = append(both, term{t.row, t.factor, t.column})
		}
		a.pullProducts(a.transposed(both), a.write)
	})
}

// pullProducts gives each row the slope of its column times the value of its factor.
func (a *arranger) pullProducts(terms []term, adds func(row address) bool) {
	pairs := pairsOf(terms, adds)
	a.backward = append(a.backward, func(m *Machine) { kernel.PairProduct(m.slopes, pairs, m.slopes, m.values) })
}

// product multiplies two matrices that have rows, as attention does.
func (a *arranger) product(v *ir.Value) {
	left, right := a.addresses[v.Args[0]], a.addresses[v.Args[1]]
	a.addProducts(v, func(i int, add func(x, y address)) {
		for j, k := range v.Dims.Terms(i) {
			add(left[j], right[k])
		}
	})
}

func (a *arranger) addLargest(results span, sourcesOf func(k int) []address) {
	patternOf := func(adds bool) (p *kernel.Pattern, all []address) {
		p = new(kernel.Pattern)
		for k := range results.length() {
			p.Begin(int(results.first)+k, adds)
			for _, at := range sourcesOf(k) {
				p.Add(int(at))
				all = append(all, at)
			}
		}
		return p, all
	}
	forward, sources := patternOf(false)
	a.Cost += len(sources)
	a.forward = append(a.forward, func(m *Machine) { kernel.Largest(m.values, forward, m.values) })
	a.onReverse(results, func() {
		backward, distinct := forward, slices.Compact(slices.Sorted(slices.Values(sources)))
		if len(distinct) < len(sources) || slices.ContainsFunc(distinct, func(at address) bool { return a.isWritten[at] }) {
			a.readyToAdd(distinct)
			backward, _ = patternOf(true)
		}
		for _, at := range distinct {
			a.write(at)
		}
		a.backward = append(a.backward, func(m *Machine) { kernel.RouteToLargest(m.slopes, backward, m.values) })
	})
}

// inFloat64 leaves a node to package exec, and its slopes to package autodiff. So go a user's
// op, and the functions that have no kernels here.
func (a *arranger) inFloat64(v *ir.Value) {
	const slowness = 8 // beside a multiply-add
	numbers, variables, sources := a.numbersOf(v), make([]*ir.Value, len(v.Args)), make([][]address, len(v.Args))
	var moved []*ir.Value
	for k, arg := range v.Args {
		if v.Op == ir.OpExternal {
			numbers = ir.Range(0, arg.Size)
		}
		if variables[k], sources[k] = ir.Variable(len(numbers), arg.PerRow), a.operand(arg, numbers); a.hasSlope[arg] {
			moved = append(moved, variables[k])
		}
	}
	node := v.With(variables)
	if v.Op == ir.OpExternal {
		numbers = ir.Range(0, v.Size)
	} else {
		node.Size = len(numbers)
	}
	s, seed, wanted := a.place(v, numbers), ir.Variable(node.Size, true), []*ir.Value{node}
	cotangents, err := autodiff.Reverse(node, seed, moved, nil)
	if err != nil {
		a.err = err
	}
	for _, variable := range moved {
		if cotangents[variable] != nil {
			wanted = append(wanted, cotangents[variable])
		}
	}
	results, index := s.all(), len(a.schedules)
	a.schedules, a.Cost = append(a.schedules, exec.NewSchedule(seed, wanted...)), a.Cost+slowness*len(results)
	a.forward = append(a.forward, func(m *Machine) {
		machine := m.inFloat64[index]
		for k, variable := range variables {
			widen(machine, variable, m.values, sources[k])
		}
		m.inTurn(machine.Run)
		kernel.Narrow(m.values[s.first:s.end], machine.Block(node))
	})
	a.onReverse(s, func() {
		for k, variable := range variables {
			if cotangents[variable] != nil {
				a.readyToAdd(sources[k])
			}
		}
		a.backward = append(a.backward, func(m *Machine) {
			machine := m.inFloat64[index]
			widen(machine, seed, m.slopes, results)
			m.inTurn(machine.RunSeeded)
			for k, variable := range variables {
				if cotangent := cotangents[variable]; cotangent != nil {
					addNarrowed(m.slopes, sources[k], machine.Block(cotangent))
				}
			}
		})
	})
}

func widen(machine *exec.Machine, variable *ir.Value, tiles []kernel.Tile, addresses []address) {
	block := machine.Block(variable)
	if !variable.PerRow && block.Data == nil {
		machine.Bind(variable, make([]float64, variable.Size))
		block = machine.Block(variable)
	}
	for i := range block.Rows {
		tile := &tiles[addresses[i]]
		for sample := range block.Row(i) {
			block.Data[i*block.Stride+sample] = float64(tile[sample])
		}
	}
}

func addNarrowed(tiles []kernel.Tile, addresses []address, block exec.Block) {
	for i, at := range addresses {
		tile := &tiles[at]
		for sample, number := range block.Row(i)[:kernel.TileRows] {
			tile[sample] += float32(number)
		}
	}
}
