package quantize

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/rows"
)

// Rows is what rounding needs of the training rows: of each feature that the model reads, its span
// over all rows, and its values in a sample. It is the same on every rank.
type Rows struct {
	spans  []span
	sample [][]float64
}

// span is the range of some numbers. Ranks send its fields to each other.
type span struct {
	Low, High float64
	Whole     bool
}

var noSpan = span{math.Inf(1), math.Inf(-1), true}

// add passes over what is not finite, as a number that no output needs may be.
func (s *span) add(x float64) {
	if ir.Finite(x) {
		s.Low, s.High, s.Whole = min(s.Low, x), max(s.High, x), s.Whole && x == math.Floor(x)
	}
}

func (s span) width() float64 { return max(s.High-s.Low, 0) }

func union(spans ...span) span {
	all := noSpan
	for _, s := range spans {
		all = span{min(all.Low, s.Low), max(all.High, s.High), all.Whole && s.Whole}
	}
	return all
}

// sampleSize keeps a pass over the sample to about a second, and the sample to 128 MiB.
func sampleSize(g *ir.Graph) int {
	const fewest, most, work, entries = 128, 16384, 1e9, 1 << 24
	cost := ir.CostOf(g)
	return int(max(fewest, min(most, work/(cost.MultiplyAdds+10*cost.Values), entries/float64(g.Input.Size+1))))
}

// Measure reads prepared rows, but for those of weight 0. All ranks call it.
func Measure(c *file.Contents, x mat.Matrix, weights []float64, team *ranks.Team, seed uint64) *Rows {
	count, _ := rows.Dims(x)
	counted := slices.DeleteFunc(rand.New(rand.NewPCG(seed, 8)).Perm(count), func(i int) bool { return weights != nil && weights[i] == 0 })
	isDrawn := make([]bool, count)
	for _, i := range counted[:min(len(counted), team.Portion(sampleSize(c.Graph), len(counted)))] {
		isDrawn[i] = true
	}
	spans, sample := slices.Repeat([]span{noSpan}, len(c.Inputs)), [][]float64(nil)
	eachRow(c, x, func(i int, features []float64) {
		if weights != nil && weights[i] == 0 {
			return
		}
		for j, value := range features {
			spans[j].add(value)
		}
		if isDrawn[i] {
			sample = append(sample, slices.Clone(features))
		}
	})
	for _, others := range ranks.Gather(team, spans) {
		for j := range others {
			spans[j] = union(spans[j], others[j])
		}
	}
	return &Rows{spans, slices.Concat(ranks.Gather(team, sample)...)}
}

// eachRow gives the features that a model reads. Those of a sparse row cost only its nonzeros.
func eachRow(c *file.Contents, x mat.Matrix, visit func(i int, features []float64)) {
	count, width := rows.Dims(x)
	features, whole := make([]float64, len(c.Inputs)), kernel.NewMatrix(1, width)
	sparse, isSparse := x.(mat.RowNonZeroDoer)
	for i := range count {
		if isSparse {
			clear(features)
			sparse.DoRowNonZero(i, func(_, column int, value float64) {
				if j, found := slices.BinarySearchFunc(c.Inputs, column, func(in file.Input, column int) int { return in.Feature - column }); found {
					features[j] = value
				}
			})
		} else {
			rows.Copy(whole, x, i)
			for j, input := range c.Inputs {
				features[j] = whole.Data[input.Feature]
			}
		}
		visit(i, features)
	}
}

// newPredictor returns the graph's outputs as a function of the features that it reads. They last until the next call.
func newPredictor(c *file.Contents) func(features []float64) []float64 {
	program := interp.Compile(c.Running())
	memory := program.NewMemory()
	return func(features []float64) []float64 {
		copy(memory.Inputs, features)
		c.ToInputs(memory.Inputs)
		return program.Run(memory)
	}
}

// Outputs runs a model on prepared rows. The outputs are in the targets' units, and have not been through the link.
func Outputs(c *file.Contents, x mat.Matrix) *mat.Dense {
	count, _ := x.Dims()
	outputs, predict := mat.NewDense(count, len(c.Scales), nil), newPredictor(c)
	eachRow(c, x, func(i int, features []float64) {
		for k, z := range predict(features) {
			outputs.Set(i, k, z*c.Scales[k]+c.Centers[k])
		}
	})
	return outputs
}
