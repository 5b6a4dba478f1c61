package integer

import (
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/ir"
)

// Kind is a way in which whole numbers come about.
type Kind int

// The kinds. All but Input and Quantize take whole numbers.
const (
	Input     Kind = iota // the graph's, from its grids
	Shift                 // the same levels, about another zero point
	Rearrange             // Arg at the Index, plus the Constants
	MaxPool
	MeanPool
	Layer    // with whole weights and biases, and then the Multipliers
	Table    // the level that Arg's level picks
	Quantize // real numbers, rounded
)

// Step computes a value in integers. It stands for all nodes between that value and Arg.
type Step struct {
	Kind Kind
	Arg  *ir.Value
	// Wide numbers take 32 bits. The others are levels with this zero point.
	Wide bool
	Zero int

	Index, Constants []int
	Window           ir.Window
	Layer            *ir.Layer
	Multipliers      []int // by unit
	Table            []int
	// Unrounded is what a MeanPool, a Table or a Quantize rounds.
	Unrounded *ir.Value
}

// Steps has one for each value of a graph that integers can compute.
type Steps map[*ir.Value]*Step

// Find returns the steps of a graph that passes [ir.Check], and whose inputs may be levels.
func Find(g *ir.Graph, inputsAreLevels bool) Steps {
	s := Steps{}
	if inputsAreLevels {
		s[g.Input] = &Step{Kind: Input}
	}
	for _, v := range ir.Order(g.Output) {
		for _, match := range []func(*ir.Value) *Step{s.shift, s.rearrange, s.pool, s.layer, s.saturated} {
			if step := match(v); step != nil {
				s[v] = step
			}
		}
	}
	return s
}

// NeedsNoFloats reports whether integers alone lead from the inputs to a value.
func (s Steps) NeedsNoFloats(v *ir.Value) bool {
	for s[v] != nil && s[v].Kind != Quantize {
		if s[v].Kind == Input {
			return true
		}
		v = s[v].Arg
	}
	return false
}

func (s Steps) isLevels(v *ir.Value) bool { return s[v] != nil && !s[v].Wide }

func (s Steps) shift(v *ir.Value) *Step {
	if v.Op != ir.OpAffine || v.Scale != 1 || !s.isLevels(v.Args[0]) {
		return nil
	}
	zero := float64(s[v.Args[0]].Zero) - v.Shift
	if !isWhole(zero, 0, TopLevel) {
		return nil
	}
	return &Step{Kind: Shift, Arg: v.Args[0], Zero: int(zero)}
}

// AsRearranged reads a value as numbers picked from another, with constants where it picks none. That is
// how shrinking joins two nodes. Any other value picks itself.
func AsRearranged(v *ir.Value) (source *ir.Value, index []int, constants []float64) {
	gather, constants := v, make([]float64, v.Size)
	if v.Op == ir.OpBinary && v.Function == ir.Add && v.Args[1].Op == ir.OpConstant {
		gather, constants = v.Args[0], v.Args[1].Data
	}
	isRearranged := gather.Op == ir.OpGather
	for i := 0; isRearranged && i < v.Size; i++ {
		isRearranged = constants[i] == 0 || gather.Indices[0][i] == ir.Nowhere
	}
	if !isRearranged {
		return v, ir.Range(0, v.Size), make([]float64, v.Size)
	}
	return gather.Args[0], gather.Indices[0], constants
}

func (s Steps) rearrange(v *ir.Value) *Step {
	source, index, constants := AsRearranged(v)
	if source == v || s[source] == nil {
		return nil
	}
	step := &Step{Kind: Rearrange, Arg: source, Wide: s[source].Wide, Zero: s[source].Zero, Index: index}
	low, high := -step.Zero, TopLevel-step.Zero
	if step.Wide {
		low, high = -TopSum, TopSum
	}
	for _, constant := range constants {
		if !isWhole(constant, low, high) {
			return nil
		}
		step.Constants = append(step.Constants, int(constant))
	}
	return step
}

func (s Steps) pool(v *ir.Value) *Step {
	kind, f := MaxPool, ir.Max
	if x, shift := asFloorOf(v); x != nil && x.Op == ir.OpPool && shift == meanShift(x.Window) {
		v, kind, f = x, MeanPool, ir.Add
	}
	if v.Op != ir.OpPool || v.Function != f || !s.isLevels(v.Args[0]) || v.Window.Taps() > TopSum/(4*TopLevel) {
		return nil
	}
	return &Step{Kind: kind, Arg: v.Args[0], Zero: s[v.Args[0]].Zero, Window: v.Window, Unrounded: v}
}

func (s Steps) layer(v *ir.Value) *Step {
	x, shift := asFloorOf(v)
	if x == nil || shift != 0.5 {
		return nil
	}
	x, factors := AsScaled(x)
	if x.Op != ir.OpLayer || !s.isLevels(x.Args[0]) || !FitsInt32(x.Layer) {
		return nil
	}
	step := &Step{Kind: Layer, Arg: x.Args[0], Wide: true, Window: x.Window, Layer: x.Layer}
	for own := range slices.Chunk(factors, x.Window.Places()) {
		if slices.Min(own) != slices.Max(own) || !isWhole(own[0]*One, 0, TopMultiplier) {
			return nil
		}
		step.Multipliers = append(step.Multipliers, int(own[0]*One))
	}
	return step
}

// FitsInt32 reports whether a layer has whole weights and biases, with which no levels overflow a sum.
func FitsInt32(l *ir.Layer) bool {
	for unit, weights := range l.ByUnit() {
		bound := math.Abs(l.Biases[unit])
		for _, weight := range weights {
			if !isWhole(weight.Value, -TopWeight, TopWeight) {
				return false
			}
			bound += TopLevel * math.Abs(weight.Value)
		}
		if !isWhole(bound, 0, TopSum) {
			return false
		}
	}
	return true
}

func (s Steps) saturated(v *ir.Value) *Step {
	rounded, zero := asSaturated(v)
	if rounded == nil {
		return nil
	}
	if wide := s[rounded]; wide != nil && wide.Kind == Layer && wide.Wide {
		step := *wide
		step.Wide, step.Zero = false, zero
		return &step
	}
	x, shift := asFloorOf(rounded)
	if x == nil || shift != 0.5 {
		return nil
	}
	if source, table := s.tabulate(x, zero); table != nil {
		return &Step{Kind: Table, Arg: source, Zero: zero, Table: table, Unrounded: x}
	}
	return &Step{Kind: Quantize, Arg: x, Zero: zero, Unrounded: x}
}

// tabulate returns the level of x for each level of its source, if x is one function of each of those.
func (s Steps) tabulate(x *ir.Value, zero int) (source *ir.Value, table []int) {
	var chain []*ir.Value
	for source = x; !s.isLevels(source); source = source.Args[0] {
		if chain = append(chain, source); source.Op != ir.OpAffine && source.Op != ir.OpUnary {
			return nil, nil
		}
	}
	for level := range TopLevel + 1 {
		y := float64(level - s[source].Zero)
		for _, v := range slices.Backward(chain) {
			if v.Op == ir.OpAffine {
				y = v.Scale*y + v.Shift
			} else {
				y = v.Function.Unary()(y)
			}
		}
		if math.IsNaN(y) {
			return nil, nil
		}
		table = append(table, int(max(0, min(math.Floor(y+0.5)+float64(zero), TopLevel))))
	}
	return source, table
}
