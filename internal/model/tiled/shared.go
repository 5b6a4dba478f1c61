package tiled

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/autodiff"
	"github.com/proxscore/proxscore/internal/model/exec"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// A coefficient names a number that all rows share. The parameters come first, then the
// numbers that are derived from them, and then the constants.
type coefficient = int32

// shared holds the operands that have no rows.
type shared struct {
	parameters []ir.Parameter
	of         map[*ir.Value][]coefficient
	// firstDerived is also the number of parameters.
	firstDerived, firstConstant, zero, one coefficient

	constants []float32
	byBits    map[uint32]coefficient
	uses      []int32 // of each parameter

	derived *derivation // or nil
}

// derivation computes the derived numbers and their pullback in float64, once for each step.
type derivation struct {
	value, seed       *ir.Value
	sources           []ir.Parameter
	cotangents        map[*ir.Value]*ir.Value
	forward, backward *exec.Schedule
}

func newShared(g *ir.Graph, order []*ir.Value) (_ *shared, err error) {
	s := &shared{
		parameters: g.Parameters, of: map[*ir.Value][]coefficient{}, byBits: map[uint32]coefficient{},
		firstDerived: int32(g.Size), firstConstant: int32(g.Size), uses: make([]int32, g.Size),
	}
	firsts := map[*ir.Value]coefficient{}
	for _, p := range g.Parameters {
		firsts[p.Value] = int32(p.Offset)
	}
	var operands, derived []*ir.Value
	for _, v := range order {
		operands = append(operands, slices.DeleteFunc(slices.Clone(v.Args), func(arg *ir.Value) bool { return arg.PerRow })...)
	}
	for _, operand := range operands {
		source, _ := ungathered(operand)
		if _, found := firsts[source]; !found && source.Op != ir.OpConstant {
			firsts[source], derived = s.firstConstant, append(derived, source)
			s.firstConstant += int32(source.Size)
		}
	}
	s.zero, s.one = s.constant(0), s.constant(1)
	for _, operand := range operands {
		s.name(operand, firsts)
	}
	s.constant(-1)
	for _, v := range order {
		s.constant(v.Scale)
		s.constant(v.Shift)
		s.constant(1 / float64(v.Window.Taps()))
	}
	if derived != nil {
		s.derived, err = newDerivation(g, derived)
	}
	return s, err
}

// constant adds a number that is new, which only compiling may do.
func (s *shared) constant(number float64) coefficient {
	bits := math.Float32bits(float32(number))
	c, found := s.byBits[bits]
	if !found {
		c = s.firstConstant + int32(len(s.constants))
		s.byBits[bits], s.constants = c, append(s.constants, float32(number))
	}
	return c
}

func (s *shared) name(operand *ir.Value, firsts map[*ir.Value]coefficient) {
	source, index := ungathered(operand)
	names, first := make([]coefficient, len(index)), firsts[source]
	for i, at := range index {
		switch {
		case at == ir.Nowhere:
			names[i] = s.zero
		case source.Op == ir.OpConstant:
			names[i] = s.constant(source.Data[at])
		default:
			if names[i] = first + int32(at); s.isParameter(names[i]) {
				s.uses[names[i]]++
			}
		}
	}
	s.of[operand] = names
}

func (s *shared) isParameter(c coefficient) bool { return c < s.firstDerived }

func (s *shared) isTrained(c coefficient) bool { return c < s.firstConstant }

// zeros marks the coefficients that are 0 on a support.
func (s *shared) zeros(alive []bool) []bool {
	isZero := make([]bool, int(s.firstConstant)+len(s.constants))
	for i, isAlive := range alive {
		isZero[i] = !isAlive
	}
	if isZero[s.zero] = true; s.derived != nil {
		known := s.derived.known(alive)
		for i := range s.derived.value.Size {
			isZero[int(s.firstDerived)+i] = known.IsZero(i)
		}
	}
	return isZero
}

func newDerivation(g *ir.Graph, parts []*ir.Value) (_ *derivation, err error) {
	var indices [][]int
	size := 0
	for _, part := range parts {
		indices, size = append(indices, ir.Range(size, part.Size)), size+part.Size
	}
	d := &derivation{value: ir.Expand(ir.Scatter(size, parts, indices)), seed: ir.Variable(size, false)}
	if d.cotangents, err = autodiff.Reverse(d.value, d.seed, g.Variables(), nil); err != nil {
		return nil, err
	}
	var results []*ir.Value
	needs := ir.Order(d.value)
	for _, p := range g.Parameters {
		if slices.Contains(needs, p.Value) {
			d.sources = append(d.sources, p)
		}
		if d.cotangents[p.Value] != nil {
			results = append(results, d.cotangents[p.Value])
		}
	}
	d.forward, d.backward = exec.NewSchedule(nil, d.value), exec.NewSchedule(nil, results...)
	return d, nil
}

// known finds the derived numbers that the dead parameters fix.
func (d *derivation) known(alive []bool) analysis.Partial {
	masked := map[*ir.Value]*ir.Value{}
	for _, p := range d.sources {
		index := ir.Range(0, p.Size)
		for i := range index {
			if !alive[p.Offset+i] {
				index[i] = ir.Nowhere
			}
		}
		masked[p.Value] = ir.Gather(p.Value, index)
	}
	value, known := ir.Rewrite(d.value, func(v *ir.Value, args []*ir.Value) *ir.Value {
		if masked[v] != nil {
			return masked[v]
		}
		return v.With(args)
	}), analysis.Known{}
	for _, v := range ir.Order(value) {
		if v.Op != ir.OpExternal {
			known.Propagate(v)
		}
	}
	return known.Of(value)
}

func (d *derivation) run(machine *exec.Machine, x []float64) error {
	for _, p := range d.sources {
		machine.Bind(p.Value, x[p.Offset:][:p.Size])
	}
	return machine.Run()
}

// isSource reports whether a parameter is part of a derived number.
func (d *derivation) isSource(c coefficient) bool {
	return d != nil && slices.ContainsFunc(d.sources, func(p ir.Parameter) bool { return int(c) >= p.Offset && int(c) < p.Offset+p.Size })
}
