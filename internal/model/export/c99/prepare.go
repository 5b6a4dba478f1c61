package c99

import (
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// scaling leads from features to what the graph reads.
type scaling interface {
	// apply gives the expression for feature k of a batch.
	apply(r *routine, b *batch, feature string) string
	// at is the same for one feature, in Go.
	at(place int, feature float64) float64
}

// prepare writes the loops that make the features from the parameter input, whose numbers are of some type.
func (r *routine) prepare(kind *cType, s scaling, result operand) {
	d := r.data
	if len(r.features) == 0 {
		r.line("(void)input;")
	}
	for _, b := range r.batches() {
		list := func(number func(f feature) float64) string {
			return d.list(b.of(func(_ int, f feature) float64 { return number(f) }), kind)("k")
		}
		columns := make([]int, len(b.features))
		for k, f := range b.features {
			columns[k] = f.column
		}
		isMissing := map[*cType]string{floatType: "x != x", int32Type: "x == INT32_MIN"}[kind]
		for _, code := range b.missing {
			if kind == floatType && math.Abs(code) <= math.MaxFloat32 || isInt32(code) {
				isMissing += " || x == " + d.literal(code, kind)
			}
		}
		r.loop("k", len(b.features), func() {
			r.line("const %s x = input[%s];", kind.name, d.indices(columns)("k"))
			var value string
			switch b.recipe {
			case plain:
				value = s.apply(r, b, "x")
			case filled:
				fills := d.list(b.of(func(place int, f feature) float64 { return s.at(place, f.fill) }), map[bool]*cType{true: floatType, false: int32Type}[result.kind == floatType])
				value = fmt.Sprintf("%s ? %s : %s", isMissing, fills("k"), s.apply(r, b, "x"))
			case cycle:
				r.line("const float days = %s ? %s : x, period = %s;", isMissing, list(func(f feature) float64 { return f.fill }), list(func(f feature) float64 { return f.period }))
				value = s.apply(r, b, fmt.Sprintf("sinf(fmodf(days, period) / period * 6.2831855f + %s)", list(func(f feature) float64 { return f.phase })))
			case equal:
				value = s.apply(r, b, fmt.Sprintf("(%s)(x == (%[1]s)%s)", kind.name, list(func(f feature) float64 { return f.code })))
			case missing:
				value = s.apply(r, b, fmt.Sprintf("(%s)(%s)", kind.name, isMissing))
			}
			r.line("%s = %s;", result.at(d.indices(b.places)("k")), value)
		})
	}
}

func isInt32(x float64) bool { return x == math.Floor(x) && math.Abs(x) <= math.MaxInt32 }

// standardizing is (feature − center)·gain.
type standardizing struct{ centers, gains []float64 }

func (s standardizing) apply(r *routine, b *batch, x string) string {
	if centers := b.of(func(place int, _ feature) float64 { return s.centers[place] }); !isAll(centers, 0) {
		x = fmt.Sprintf("(%s - %s)", x, r.data.floats(centers)("k"))
	}
	if gains := b.of(func(place int, _ feature) float64 { return s.gains[place] }); !isAll(gains, 1) {
		x += " * " + r.data.floats(gains)("k")
	}
	return x
}

// at gives 0 for a fill that is the centre but for rounding, which saves its table.
func (s standardizing) at(place int, x float64) float64 {
	if value := (x - s.centers[place]) * s.gains[place]; math.Abs(value) > 1e-7 || float32(x) != float32(s.centers[place]) {
		return value
	}
	return 0
}

// fold moves what it can of the standardising into the dense layers that read the features, so that it needs
// no table. It returns the new graph, and what is left to do.
func fold(g *ir.Graph, features []feature) (*ir.Graph, standardizing) {
	order, isNeeded := ir.Order(g.Output), make([]bool, g.Input.Size)
	// picked returns the inputs that make up a value, if nothing else does.
	picked := func(v *ir.Value) []int {
		switch {
		case v == g.Input:
			return ir.Range(0, v.Size)
		case v.Op == ir.OpGather && v.Args[0] == g.Input:
			return v.Indices[0]
		}
		return nil
	}
	isDense := func(v *ir.Value) bool { return v.Op == ir.OpLayer && v.Window == ir.Pointwise(v.Window.Channels, 1) }
	read := []*ir.Value{g.Output}
	for _, v := range order {
		if !isDense(v) && picked(v) == nil {
			read = append(read, v.Args...)
		}
	}
	for _, v := range read {
		for _, j := range picked(v) {
			if j != ir.Nowhere {
				isNeeded[j] = true
			}
		}
	}

	var s standardizing
	for j, f := range features {
		center, gain := f.Center, 1/f.Scale
		if !isNeeded[j] {
			center, gain = f.foldedCenter(), 1
		}
		s.centers, s.gains = append(s.centers, center), append(s.gains, gain)
	}
	folded := *g
	folded.Output = ir.Rewrite(g.Output, func(v *ir.Value, args []*ir.Value) *ir.Value {
		if !isDense(v) || picked(v.Args[0]) == nil {
			return v.With(args)
		}
		l, inputs := &ir.Layer{Weights: slices.Clone(v.Layer.Weights), Biases: slices.Clone(v.Layer.Biases)}, picked(v.Args[0])
		for k, weight := range l.Weights {
			if j := inputs[weight.From]; j != ir.Nowhere && j < len(features) && !isNeeded[j] {
				l.Weights[k].Value /= features[j].Scale
				l.Biases[weight.To] += l.Weights[k].Value * (s.centers[j] - features[j].Center)
			}
		}
		return ir.Apply(l, args[0], v.Window)
	})
	return &folded, s
}

// foldedCenter is what to subtract from a feature whose layer does the rest. A fill needs a table anyway. Another
// centre is worth one only if float32 would lose digits without it.
func (f feature) foldedCenter() float64 {
	const large = 64
	switch {
	case f.recipe == filled:
		return float64(float32(f.fill))
	case math.Abs(f.Center) > large*f.Scale:
		return float64(float32(f.Center))
	}
	return 0
}

// rounding takes features to their levels.
type rounding struct {
	grids []integer.Grid
	// areWhole says that all grids suit integers. Both types of input then share one table of gains, in 65,536ths.
	areWhole bool
	kind     *cType
}

func (s rounding) at(place int, x float64) float64 { return s.grids[place].Level(x) }

func (s rounding) apply(r *routine, b *batch, x string) string {
	lows := b.of(func(place int, _ feature) float64 { return float64(s.grids[place].Low) })
	gains := b.of(func(place int, _ feature) float64 { return float64(s.grids[place].Gain) })
	if !s.areWhole {
		return fmt.Sprintf("$_level((%s - %s) * %s)", x, r.data.floats(lows)("k"), r.data.floats(gains)("k"))
	}
	unit := 1
	if !slices.ContainsFunc(gains, func(gain float64) bool { return !isInt32(gain) }) {
		unit = integer.One
	}
	for k := range gains {
		gains[k] *= float64(integer.One / unit)
	}
	low, gain := r.data.list(lows, int32Type)("k"), r.data.list(gains, int32Type)("k")
	if s.kind == int32Type {
		return fmt.Sprintf("$_whole_level(%s, %s, %s)", x, low, times("(uint32_t)"+gain, unit))
	}
	return fmt.Sprintf("$_level((%s - (float)%s) * (%s))", x, low, r.affine("(float)"+gain, float64(unit)/integer.One, 0))
}

// areWhole reports whether integers can make all features, and round them exactly as float32 does.
func areWhole(features []feature, grids []integer.Grid) bool {
	for j, grid := range grids {
		if f := features[j]; f.recipe == cycle || !isInt32(f.code) || !isInt32(float64(grid.Low)) || !isInt32(float64(grid.Gain)*integer.One) {
			return false
		}
	}
	return true
}
