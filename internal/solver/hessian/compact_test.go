package hessian_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/internal/solver/solvertest"
	"github.com/proxscore/proxscore/jacobian"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
)

// linearModel has so large a share of nonzero inputs, which decides how they are stored.
func linearModel(random *rand.Rand, rows, inputs, outputs int, density float64) *jacobian.Jacobian {
	starts, indices, values := []int{0}, []int(nil), []float64(nil)
	for range rows {
		for j := range inputs {
			if random.Float64() < density {
				indices, values = append(indices, j), append(values, random.NormFloat64())
			}
		}
		starts = append(starts, len(values))
	}
	x := solvertest.Must(dataset.NewSparse(rows, inputs, starts, indices, values))
	return solvertest.Must(jacobian.New(solvertest.Must(models.Linear(inputs, outputs, models.LinearOptions{})), x))
}

// bothForms returns R in the compact form and with its factors in full. Each row's own class leads by a margin.
func bothForms(random *rand.Rand, model *jacobian.Jacobian, loss losses.Loss, margin float64) (lean, full *hessian.GaussNewton) {
	rows, outputs, _ := model.Dims()
	b := losses.Batch{Outputs: outputs, Targets: make([]float64, rows*outputs), Predictions: make([]float64, rows*outputs)}
	linalg.FillNormal(b.Predictions, random)
	weights := make([]float64, rows)
	for i := range rows {
		own := i*outputs + random.IntN(outputs)
		b.Targets[own], b.Predictions[own], weights[i] = 1, b.Predictions[own]+margin, float64(i%4)
	}
	lean, full = hessian.ForLoss(model, loss), hessian.NewGaussNewton(model, nil)
	for _, c := range []*hessian.GaussNewton{lean, full} {
		c.Differentiate(make([]float64, rows*outputs), loss, b, 0, weights)
		c.Changed()
	}
	return lean, full
}

func TestTheCompactFormAgreesWithTheFullFactors(t *testing.T) {
	const rows, inputs, outputs = 300, 7, 9
	random := rand.New(rand.NewPCG(1, 2))
	for _, test := range []struct {
		loss   losses.Loss
		margin float64
	}{
		{losses.Softmax{}, 0}, {losses.Softmax{}, 42}, // the second is surer than 1 − p can show
		{losses.Squared{}, 0}, {losses.Huber{}, 0}, {losses.Logistic{}, 0}, {losses.Poisson{}, 0}, {losses.SquaredHinge{}, 0},
	} {
		for _, density := range []float64{0.1, 1} {
			model := linearModel(random, rows, inputs, outputs, density)
			lean, full := bothForms(random, model, test.loss, test.margin)
			if len(lean.Numbers()) != rows*outputs {
				t.Fatalf("%T takes %d numbers", test.loss, len(lean.Numbers()))
			}
			all := slice.Sequence((inputs + 1) * outputs)
			for _, columns := range [][]int{all, all[inputs*outputs:], random.Perm(len(all))[:12]} {
				v, u := solvertest.Normals(len(columns)), solvertest.Normals(rows*outputs)
				for name, result := range map[string]func(c *hessian.GaussNewton, dst []float64) []float64{
					"Mul":          func(c *hessian.GaussNewton, dst []float64) []float64 { c.Mul(dst, v, columns); return dst },
					"Diagonal":     func(c *hessian.GaussNewton, dst []float64) []float64 { c.Diagonal(dst, columns); return dst },
					"MulRootTrans": func(c *hessian.GaussNewton, dst []float64) []float64 { c.MulRootTrans(dst, u, columns); return dst },
					"Gram":         func(c *hessian.GaussNewton, _ []float64) []float64 { return upper(c, columns) },
					"MulRoot": func(c *hessian.GaussNewton, _ []float64) []float64 {
						image := make([]float64, len(u))
						c.MulRoot(image, v, columns)
						return image
					},
					"MulLoss": func(c *hessian.GaussNewton, _ []float64) []float64 {
						image := slices.Clone(u)
						c.MulLoss(image)
						return image
					},
				} {
					name = fmt.Sprintf("%s of %d columns, %T, margin %v, density %v", name, len(v), test.loss, test.margin, density)
					checkClose(t, name, result(lean, make([]float64, len(v))), result(full, make([]float64, len(v))))
				}
			}
		}
	}
}

func upper(c *hessian.GaussNewton, columns []int) []float64 {
	gram := c.Gram(new([]float64), columns)
	return mat.DenseCopyOf(mat.NewSymDense(gram.Rows, gram.Data)).RawMatrix().Data
}

func checkClose(t *testing.T, name string, got, want []float64) {
	t.Helper()
	if miss, size := floats.Distance(got, want, 2), floats.Norm(want, 2); !(miss <= 1e-12*size) || size == 0 || math.IsInf(size, 0) {
		t.Errorf("%s: off by %g of %g", name, miss, size)
	}
}

func TestSparseColumnsMultiplyAsTheMatrixDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, loss := range []losses.Loss{losses.Softmax{}, losses.Logistic{}} {
		lean, full := bothForms(random, linearModel(random, 100, 7, 3, 0.1), loss, 0)
		parameters := []int{4, 0, 5, 19, 21, 22, 23}
		var columns hessian.Columns
		columns.Load(lean, parameters)
		v, image := solvertest.Normals(len(parameters)), make([]float64, columns.ImageSize())
		for k, scale := range v {
			columns.Add(image, k, scale)
		}
		got, want := make([]float64, len(v)), make([]float64, len(v))
		for k := range got {
			got[k] = columns.Dot(image, k)
		}
		full.Mul(want, v, parameters)
		checkClose(t, fmt.Sprintf("%T", loss), append(got, columns.Inner(image, image)), append(want, floats.Dot(v, want)))
	}
}

func TestAModelThatWrapsAJacobianGetsItsFactorsInFull(t *testing.T) {
	wrapper := struct{ *jacobian.Jacobian }{linearModel(rand.New(rand.NewPCG(5, 6)), 10, 2, 3, 1)}
	if got := len(hessian.ForLoss(wrapper, losses.Softmax{}).Numbers()); got != 10*3*3 {
		t.Errorf("it holds %d numbers", got)
	}
}
