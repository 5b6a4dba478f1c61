package tiled

import (
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// An address is the place of a tile among a machine's values, and among its slopes.
type address = int32

// The first addresses. A number that is not computed has that of the zeros.
const (
	zeros address = iota
	ones
	firstInput
)

// span is the addresses from first up to end.
type span struct{ first, end address }

// arranger writes the steps of a plan. It writes those of the backward pass last and in
// reverse, when it knows which step is the first to give an address a slope.
type arranger struct {
	*liveness
	*Plan
	addresses map[*ir.Value][]address
	own       map[*ir.Value]span // of the values whose step does not read them again
	layers    map[*ir.Value]*linear
	slots     []int32 // of each parameter among the plan's numbers, or 0

	moves, isWritten []bool // by address: a parameter moves it; a step so far gives it a slope
	reverses         []func()
	err              error
}

func arrange(l *liveness) (*Plan, error) {
	a := &arranger{
		liveness: l, Plan: &Plan{program: l.Program}, addresses: map[*ir.Value][]address{}, own: map[*ir.Value]span{},
		layers: map[*ir.Value]*linear{}, slots: make([]int32, l.shared.firstDerived), moves: make([]bool, firstInput),
	}
	for _, v := range l.order {
		a.addresses[v] = make([]address, v.Size)
		if v.Op == ir.OpGather || slices.Contains(l.needed[v], true) {
			arrangers[v.Op](a, v)
		}
	}
	cost := a.Cost // The outputs' copy is no part of the model.
	a.outputs, a.Cost = a.copyOf(a.addresses[l.output], true), cost
	a.tiles, a.isWritten = len(a.moves), make([]bool, len(a.moves))
	setAll(a.isWritten[a.outputs.first:a.outputs.end])
	for _, reverse := range slices.Backward(a.reverses) {
		reverse()
	}
	a.bindAll()
	return a.Plan, a.err
}

// arrangers has the ops of the normal form.
var arrangers = [ir.Ops]func(*arranger, *ir.Value){
	ir.OpVariable: (*arranger).input, ir.OpAffine: (*arranger).affine, ir.OpUnary: (*arranger).unary, ir.OpBinary: (*arranger).binary,
	ir.OpGather: (*arranger).gather, ir.OpScatter: (*arranger).scatter, ir.OpProduct: (*arranger).product, ir.OpExternal: (*arranger).inFloat64,
	ir.OpConvolution: (*arranger).layer, ir.OpPool: (*arranger).pool, ir.OpLookup: (*arranger).lookup,
}

func (a *arranger) reserve(count int, moves bool) span {
	first := len(a.moves)
	a.moves = append(a.moves, slices.Repeat([]bool{moves}, count)...)
	return span{address(first), address(first + count)}
}

// place gives the next addresses to some numbers of a value.
func (a *arranger) place(v *ir.Value, numbers []int) span {
	s, addresses := a.reserve(len(numbers), a.hasSlope[v]), a.addresses[v]
	for k, i := range numbers {
		addresses[i] = s.first + address(k)
	}
	a.own[v] = s
	return s
}

func (a *arranger) numbersOf(v *ir.Value) []int { return analysis.Marked(a.needed[v]) }

// onReverse plans the way back from some results, unless none of them gets a slope.
func (a *arranger) onReverse(results span, plan func()) {
	a.reverses = append(a.reverses, func() {
		if slices.Contains(a.isWritten[results.first:results.end], true) && a.moves[results.first] {
			plan()
		}
	})
}

// write reports whether an address already has a slope, to which the next must be added.
func (a *arranger) write(at address) (adds bool) {
	adds, a.isWritten[at] = a.isWritten[at], true
	return adds
}

// readyToAdd clears those of some slopes that no step has written.
func (a *arranger) readyToAdd(addresses []address) {
	var fresh []address
	for _, at := range addresses {
		if !a.write(at) {
			fresh = append(fresh, at)
		}
	}
	if slices.Sort(fresh); fresh == nil {
		return
	}
	spans := spansOf(fresh)
	a.backward = append(a.backward, func(m *Machine) {
		for _, s := range spans {
			clear(m.slopes[s.first:s.end])
		}
	})
}

// spansOf joins rising addresses.
func spansOf(addresses []address) (spans []span) {
	for _, at := range addresses {
		if last := len(spans) - 1; last >= 0 && spans[last].end == at {
			spans[last].end++
		} else {
			spans = append(spans, span{at, at + 1})
		}
	}
	return spans
}

func (s span) length() int { return int(s.end - s.first) }

func (s span) all() []address {
	addresses := make([]address, s.length())
	for k := range addresses {
		addresses[k] = s.first + address(k)
	}
	return addresses
}

func (a *arranger) input(v *ir.Value) {
	numbers := a.numbersOf(v)
	for _, j := range numbers {
		a.Inputs = append(a.Inputs, int32(j))
	}
	a.place(v, numbers)
}

func (a *arranger) gather(v *ir.Value) {
	addresses, from := a.addresses[v], a.addresses[v.Args[0]]
	eachRead(v, 0, func(i, at int) { addresses[i] = from[at] })
}

// operand returns the addresses of some numbers of a value. A shared one gets tiles for that.
func (a *arranger) operand(v *ir.Value, numbers []int) []address {
	if v.PerRow {
		addresses, all := make([]address, len(numbers)), a.addresses[v]
		for k, i := range numbers {
			addresses[k] = all[i]
		}
		return addresses
	}
	s, terms := a.reserve(len(numbers), a.hasSlope[v]), make([]term, len(numbers))
	for k, i := range numbers {
		terms[k] = term{s.first + address(k), ones, a.shared.of[v][i]}
	}
	a.addSums(s, terms)
	return s.all()
}

// soleUse returns the value that v rearranges, if nothing else reads that, and else nil.
func (a *arranger) soleUse(v *ir.Value) *ir.Value {
	source, _ := ungathered(v)
	if a.uses[v] != 1 || a.uses[source] != 1 {
		return nil
	}
	return source
}
