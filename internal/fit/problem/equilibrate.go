package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/rows"
	"github.com/proxscore/proxscore/penalties"
)

// ordinarySize bounds the sizes of a column, and of its inverse, that the optimizer takes as they are.
const ordinarySize = 1 << 20

// equilibration is the units in which a linear model that is not standardised is solved. They are powers
// of two, so the problem stays exactly the same, and its curvature stays inside float64.
type equilibration struct {
	columns []float64 // or nil, if all are 1
	lambda  float64
}

func isOrdinary(size float64) bool {
	return size == 0 || size >= 1.0/ordinarySize && size <= ordinarySize
}

func powerOfTwo(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, exponent-1)
}

// equilibrate gives each extreme column without a penalty its own unit. The penalised columns can
// only share one, which goes into λ.
func equilibrate(sizes []float64, model *graph.Model, options Options) (equilibration, error) {
	e := equilibration{lambda: 1}
	if !slices.ContainsFunc(sizes, func(size float64) bool { return !isOrdinary(size) }) {
		return e, nil
	}
	penalty := options.Penalty
	if penalty == nil && options.ShapeOnly {
		penalty = penalties.L1{} // which stretches as the default does
	}
	var blocks []penalties.Block
	if penalty != nil {
		var err error
		if blocks, err = penalty.Blocks(model.Weights()); err != nil {
			return e, err
		}
	}
	if _, isBox := ValueOf[penalties.Box](penalty); !isBox && boundsHaveUnits(BoundsOf(blocks, model.Weights())) {
		return e, nil
	}
	blocks = slices.DeleteFunc(blocks, func(block penalties.Block) bool {
		return !feelsLambda(block) || !options.ShapeOnly && penalty.Strength() == 0
	})
	penalised := ColumnsOf(blocks, model)
	shared := sharedUnit(sizes, penalised)
	e.lambda = math.Pow(shared, degreeOf(penalty, blocks))
	if e.lambda == 1 || slices.ContainsFunc(append([]float64{1, options.Lambda()}, options.Lambdas...), e.overflows) {
		shared, e.lambda = 1, 1
	}
	e.columns = slices.Repeat([]float64{1}, len(sizes))
	for j, size := range sizes {
		if penalised[j] {
			e.columns[j] = shared
		} else if !isOrdinary(size) {
			e.columns[j] = powerOfTwo(size)
		}
	}
	return e, nil
}

// overflows reports whether a λ would come near the ends of float64 in the new units.
func (e equilibration) overflows(lambda float64) bool {
	const least, most = 1e-300, 1e300
	return lambda != 0 && (lambda/e.lambda < least || lambda/e.lambda > most)
}

// sharedUnit is 1, unless the chosen columns are all large or all small.
func sharedUnit(sizes []float64, chosen []bool) float64 {
	least, most := math.Inf(1), 0.0
	for j, size := range sizes {
		if chosen[j] && size > 0 {
			least, most = min(least, size), max(most, size)
		}
	}
	if most == 0 || least <= ordinarySize && most >= 1.0/ordinarySize {
		return 1
	}
	return powerOfTwo(math.Sqrt(least) * math.Sqrt(most))
}

// degreeOf returns the d for which g(c·x) = cᵈ·g(x) apart from bounds, or 0 if there is none.
func degreeOf(penalty penalties.Penalty, blocks []penalties.Block) float64 {
	if box, ok := ValueOf[penalties.Box](penalty); ok {
		penalty = box.Penalty
	}
	if _, ok := ValueOf[penalties.Ridge](penalty); ok {
		return 2
	}
	for _, block := range blocks {
		term := block.Term
		if bounded, ok := term.(penalties.Bounded); ok {
			term = bounded.Within()
		}
		_, isNorm := term.(penalties.Norm)
		if _, bent := term.(penalties.Reweighted); bent || !isNorm {
			return 0
		}
	}
	return 1
}

// deviationsOf returns the sizes of the columns that a scaler centres. It takes its Scale of 1 for that of a constant column.
func deviationsOf(scaler *dataset.Scaler) []float64 {
	sizes := slices.Clone(scaler.Scale)
	for j, size := range sizes {
		if size == 1 {
			sizes[j] = 0
		}
	}
	return sizes
}

// largestOfColumns returns about the largest size in each column, the same on all ranks.
func largestOfColumns(data *dataset.Data) []float64 {
	count, columns := data.X.Dims()
	largest, team := make([]uint64, columns), ranks.Of(data.Ranks) // sizes are ordered as their bits are, which needs no branch
	note := func(_, j int, v float64) { largest[j] = max(largest[j], math.Float64bits(v)<<1) }
	for i := range count {
		if sparse, ok := data.X.(mat.RowNonZeroDoer); ok {
			sparse.DoRowNonZero(i, note)
			continue
		}
		for j, v := range rows.Block(data.X, i, i+1).Row(0) {
			note(i, j, v)
		}
	}
	sizes := make([]float64, columns)
	for j, bits := range largest {
		sizes[j] = math.Float64frombits(bits >> 1)
	}
	return team.Mean(sizes, 1/float64(team.Size()))
}
