package tiled_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/irtest"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/model/tiled"
	"github.com/proxscore/proxscore/internal/specimen"
	"github.com/proxscore/proxscore/internal/specimen/sketch"
	"github.com/proxscore/proxscore/models"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func rounded(numbers []float64) []float64 {
	for i, v := range numbers {
		numbers[i] = float64(float32(v))
	}
	return numbers
}

func normals(random *rand.Rand, count int) []float64 {
	numbers := make([]float64, count)
	for i := range numbers {
		numbers[i] = random.NormFloat64()
	}
	return rounded(numbers)
}

// trial is a block of rows, and weights for their outputs.
type trial struct {
	program *plan.Program
	rows    *mat.Dense
	slopes  []float64
	// A candidate has no one gradient at a tie for a maximum, and only a part of it if it has several uses.
	skipsCandidates bool
}

func newTrial(p *plan.Program, rows []float64) trial {
	return trial{program: p, rows: mat.NewDense(kernel.TileRows, p.Inputs(), rounded(rows)), slopes: normals(rand.New(rand.NewPCG(3, 3)), kernel.TileRows*p.Outputs())}
}

// inFloat64 returns the outputs and the gradient of the general executor.
func (t trial) inFloat64(x []float64) (outputs, gradient []float64) {
	r, width := t.program.NewRunner(), t.program.Outputs()
	outputs, gradient = make([]float64, len(t.slopes)), make([]float64, len(x))
	for first := 0; first < kernel.TileRows; first += r.BlockRows() {
		end := min(first+r.BlockRows(), kernel.TileRows)
		must(0, r.Forward(outputs[first*width:end*width], x, t.rows, first))
		must(0, r.AddPullback(gradient, t.slopes[first*width:end*width], x, t.rows, first))
	}
	return outputs, gradient
}

// inTiles runs the block twice, so that what one pass leaves behind would show.
func (t trial) inTiles(p *tiled.Plan, x []float64, dropout float64) (outputs, gradient []float64) {
	packed, sums, width := make([]float32, len(p.Support)), make([]float32, len(p.Support)), t.program.Outputs()
	for k, i := range p.Support {
		packed[k] = float32(x[i])
	}
	must(0, p.MoveTo(packed))
	var m tiled.Machine
	m.Use(p)
	outputs = make([]float64, len(t.slopes))
	for range 2 {
		for k, j := range p.Inputs {
			for s := range kernel.TileRows {
				m.Inputs()[k][s] = float32(t.rows.At(s, int(j)))
			}
		}
		results := must(m.Forward(tiled.Dropout{Share: dropout}))
		for i := range outputs {
			outputs[i], m.Slopes()[i%width][i/width] = float64(results[i%width][i/width]), float32(t.slopes[i])
		}
		must(0, m.Backward(sums))
	}
	must(0, m.Finish(sums))
	for _, sum := range sums {
		gradient = append(gradient, float64(sum)/2)
	}
	return outputs, gradient
}

// distance is relative to the largest wanted number, or to 1.
func distance(got, want []float64) (worst float64) {
	largest := 1.0
	for i, v := range want {
		largest, worst = max(largest, math.Abs(v)), max(worst, math.Abs(got[i]-v))
	}
	return worst / largest
}

// compare prunes at random, and holds both kinds of plan to the float64 executor.
func (t trial) compare(test *testing.T, x []float64, density float64) {
	test.Helper()
	const tolerance = 2e-4
	random, alive, program := rand.New(rand.NewPCG(4, 4)), make([]bool, len(x)), must(t.program.Tiled())
	for i := range alive {
		alive[i] = i >= t.program.Weights() || random.Float64() < density
	}
	p, kept := must(program.Arrange(alive)), make([]float64, len(x))
	clear(alive)
	for _, i := range p.Support {
		alive[i], kept[i] = true, float64(float32(x[i]))
	}
	wantOutputs, whole := t.inFloat64(kept)
	if !ir.Finite(slices.Concat(wantOutputs, whole)...) {
		return // A divisor has been pruned.
	}
	for _, p := range []*tiled.Plan{p, must(program.ArrangeWithCandidates(alive))} {
		outputs, gradient := t.inTiles(p, kept, 0)
		var got, want []float64
		for k, i := range p.Support {
			if alive[i] || !t.skipsCandidates {
				got, want = append(got, gradient[k]), append(want, whole[i])
			}
		}
		if a, b := distance(outputs, wantOutputs), distance(got, want); !(a <= tolerance && b <= tolerance) {
			test.Errorf("density %v, %d parameters: the outputs are off by %.2g, and the gradient by %.2g", density, len(p.Support), a, b)
		}
	}
	if _, all := t.inFloat64(x); density == 1 {
		for i, slope := range all {
			if slope != 0 && !alive[i] {
				test.Fatalf("parameter %d has the slope %v, and is not in the support", i, slope)
			}
		}
	}
}

func TestEveryOpMatchesFloat64(t *testing.T) {
	for _, s := range irtest.Samples() {
		t.Run(s.Name, func(t *testing.T) {
			trial := newTrial(must(plan.Compile(plan.Source{Graph: s.Graph})), irtest.Positives(1, kernel.TileRows*irtest.Inputs))
			trial.compare(t, rounded(irtest.Positives(2, s.Graph.Size)), 1)
		})
	}
}

func compareModel(t *testing.T, model *graph.Model, skipsCandidates bool) {
	t.Helper()
	random, x := rand.New(rand.NewPCG(1, 1)), model.Start(1)
	copy(x[model.Weights():], normals(random, model.Size()))
	trial := newTrial((*plan.Program)(model), normals(random, kernel.TileRows*model.Inputs()))
	trial.skipsCandidates = skipsCandidates
	for _, density := range []float64{1, 0.8, 0.3, 0.05} {
		trial.compare(t, rounded(x), density)
	}
}

func TestNetsMatchFloat64(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes minutes in an emulator")
	}
	for _, s := range must(specimen.All()) {
		t.Run(s.Name, func(t *testing.T) { compareModel(t, s.Fitted.Model(), s.Name == "gru") })
	}
	for seed := range 200 {
		g, output, _ := sketch.Grow(seed, sketch.Blocks)
		t.Run(fmt.Sprint("random", seed), func(t *testing.T) { compareModel(t, must(g.Wrap(output)), true) })
	}
}

func TestAwkwardLayoutsMatchFloat64(t *testing.T) {
	t.Run("a raw token beside a trained one", func(t *testing.T) {
		compareModel(t, must(graph.New(4, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
			l := models.NewLayers(b)
			return l.Dense("both", l.Reshape(l.Join(u, l.Dense("second", u, 4)), 2, 4), 1), nil
		})), false)
	})
	t.Run("wide filters", func(t *testing.T) {
		compareModel(t, must(models.ConvNet(models.Image{Channels: 3, Height: 6, Width: 5}, []int{12, 9}, 2, models.ConvNetOptions{})), false)
	})
}

// The weights are w1 (3×3) at 0–8 and w2 (3×1) at 9–11, and the biases b1 at 12–14 and b2 at 15.
func TestDeadUnitsAndInputsCostNothing(t *testing.T) {
	program, alive := must((*plan.Program)(must(models.MLP(3, []int{3}, 1, models.MLPOptions{}))).Tiled()), make([]bool, 16)
	for _, i := range []int{0, 4, 9, 11, 12, 13, 14, 15} { // unit 1 is never read, and unit 2 reads nothing
		alive[i] = true
	}
	if p := must(program.Arrange(alive)); !slices.Equal(p.Support, []int{0, 12, 9, 15}) || len(p.Inputs) != 1 || p.Cost > 5 {
		t.Errorf("the support is %v, with the inputs %v and the cost %d", p.Support, p.Inputs, p.Cost)
	}
	if p := must(program.ArrangeWithCandidates(alive)); !slices.Equal(slices.Sorted(slices.Values(p.Support)), []int{0, 3, 6, 9, 12, 15}) {
		t.Errorf("with candidates the support is %v, and should gain the other inputs of unit 0", p.Support)
	}
}

// The same seeds leave out the same sources, so the outputs are a smooth function with this gradient.
func TestTheGradientUnderDropoutMatchesDifferences(t *testing.T) {
	const share, step = 0.3, 1e-2
	model, random := must(models.MLP(40, []int{40}, 2, models.MLPOptions{})), rand.New(rand.NewPCG(1, 1))
	trial, x := newTrial((*plan.Program)(model), normals(random, kernel.TileRows*40)), model.Start(1)
	p := must(must(trial.program.Tiled()).Arrange(slices.Repeat([]bool{true}, len(x))))
	total := func(i int, move float64) float64 {
		moved := slices.Clone(x)
		moved[i] += move
		outputs, _ := trial.inTiles(p, moved, share)
		return kernel.Dot(outputs, trial.slopes)
	}
	_, gradient := trial.inTiles(p, x, share)
	zeros := 0
	for k := 0; k < len(gradient); k += 17 {
		if want := (total(p.Support[k], step) - total(p.Support[k], -step)) / (2 * step); math.Abs(gradient[k]-want) > 2e-3 {
			t.Fatalf("parameter %d has the slope %v, want %v", p.Support[k], gradient[k], want)
		}
		zeros += int(ir.Indicator(gradient[k] == 0))
	}
	if zeros < 20 {
		t.Errorf("only %d sampled slopes are 0, where about half should be", zeros)
	}
}
