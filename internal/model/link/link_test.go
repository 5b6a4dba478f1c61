package link_test

import (
	"math"
	"testing"

	"github.com/proxscore/proxscore/internal/model/irtest"
	"github.com/proxscore/proxscore/internal/model/link"
)

func TestEachLink(t *testing.T) {
	for _, c := range []struct {
		link          link.Function
		outputs, want []float64
		class         int
	}{
		{link.Identity, []float64{-2, 3}, []float64{-2, 3}, -1},
		{link.Exp, []float64{math.Ln2}, []float64{2}, -1},
		{link.Logistic, []float64{math.Log(3)}, []float64{0.25, 0.75}, 1},
		{link.Logistic, []float64{0}, []float64{0.5, 0.5}, 0},
		{link.Softmax, []float64{1000, 1000 + math.Ln2, 1000}, []float64{0.25, 0.5, 0.25}, 1},
		{link.Hinge, []float64{-0.5}, []float64{0.75, 0.25}, 0},
		{link.Hinge, []float64{0, 5, -5}, []float64{1.0 / 3, 2.0 / 3, 0}, 1},
		{link.Hinge, []float64{-3, -4, -2}, []float64{0, 0, 1}, 2},
	} {
		got, classes := make([]float64, len(c.want)), len(c.want)
		if c.class < 0 {
			classes = 0
		}
		if class := c.link.Apply(got, c.outputs); class != c.class {
			t.Errorf("%s of %v gives the class %d", c.link, c.outputs, class)
		}
		irtest.WantNear(t, got, c.want, 1e-12)
		if c.link.Check(len(c.outputs), classes) != nil || c.link.Check(len(c.outputs), classes+1) == nil {
			t.Errorf("%s is not checked against %d classes", c.link, classes)
		}
	}
}
