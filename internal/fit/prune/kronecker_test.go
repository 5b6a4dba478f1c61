package prune

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/models"
)

// The second input is twice the first, and the third is 3 in every row. So least squares moves the first's weight
// onto the second, and the third's into the bias.
func TestKroneckerFactorsMakeUpForAWeightAsLeastSquaresDoes(t *testing.T) {
	model := must(models.MLP(3, []int{1}, 1, models.MLPOptions{}))
	x, inputs := []float64{1, 1, 1, 1, 0, 0}, mat.NewDense(4, 3, []float64{3, 6, 3, -3, -6, 3, 1, 2, 3, -1, -2, 3})
	layers := FindLayers((*plan.Program)(model))
	must(0, layers.Measure(x, inputs, nil))
	h := layers.Curvature(slices.Repeat([]float64{1}, len(x)), slices.Repeat([]bool{true}, len(x)))
	// The damping is 3% of the mean of 5, 20, 9 and 1.
	const damping = 0.03 * 35 / 4
	h.hold(x, 0, 0)
	h.hold(x, 2, 0)
	if want := []float64{0, 1 + 10/(20+damping), 0, 1, 3 / (1 + damping), 0}; !slices.EqualFunc(x, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("got %v, want %v", x, want)
	}
}
