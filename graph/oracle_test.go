package graph_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/specimen/sketch"
	"github.com/proxscore/proxscore/jacobian"
)

func inputOf(s *sketch.Sketch) *mat.Dense {
	values := numbers(s.Input.Value())
	return mat.NewDense(s.Rows, len(values)/s.Rows, values)
}

func dense(values []float64, shape ...int) *tensor.Dense {
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

// numbers copies a value of float64.
func numbers(v G.Value) []float64 {
	if scalar, ok := v.Data().(float64); ok {
		return []float64{scalar}
	}
	if view, ok := v.(*tensor.Dense); ok && view.IsMaterializable() {
		v = view.Materialize()
	}
	return slices.Clone(v.Data().([]float64))
}

// interpret gets a node's value from Gorgonia's own ops, run on copies.
func interpret(t *testing.T, root *G.Node) []float64 {
	t.Helper()
	values := map[*G.Node]G.Value{}
	var value func(n *G.Node) G.Value
	value = func(n *G.Node) G.Value {
		if values[n] == nil && (n.IsVar() || n.Value() != nil) {
			values[n] = n.Value()
		}
		if values[n] == nil {
			var operands []G.Value
			for children := n.Graph().From(n.ID()); children.Next(); {
				operand, err := G.CloneValue(value(children.Node().(*G.Node)))
				check(t, err)
				operands = append(operands, operand)
			}
			result, err := n.Op().Do(operands...)
			check(t, err)
			if values[n] = result; len(n.Shape()) > 0 && n.Dtype() == G.Float64 {
				values[n] = dense(numbers(result), n.Shape()...)
			}
		}
		return values[n]
	}
	return numbers(value(root))
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || !(floats.Distance(got, want, 2) <= tolerance*(1+floats.Norm(want, 2))) {
		t.Fatalf("%s: got\n%.6g, want\n%.6g", what, got, want)
	}
}

// wantDerivative compares a matrix with central differences of f. An entry may match
// at either of two steps, as the longer can cross a kink.
func wantDerivative(t *testing.T, what string, got *mat.Dense, f func(y, x []float64), x []float64) {
	t.Helper()
	rows, columns := got.Dims()
	long, short := mat.NewDense(rows, columns, nil), mat.NewDense(rows, columns, nil)
	fd.Jacobian(long, f, x, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-5})
	allowed := 1e-6 * (1 + floats.Norm(long.RawMatrix().Data, math.Inf(1)))
	if mat.EqualApprox(got, long, 1e-7) {
		return
	}
	fd.Jacobian(short, f, x, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-7})
	for i, entry := range got.RawMatrix().Data {
		if a, b := long.RawMatrix().Data[i], short.RawMatrix().Data[i]; !(min(math.Abs(entry-a), math.Abs(entry-b)) <= allowed) {
			t.Fatalf("%s: entry (%d, %d) is %v, but differences give %v and %v", what, i/columns, i%columns, entry, a, b)
		}
	}
}

// verify checks J at x against differences, and all its products against J. It returns J.
func verify(t *testing.T, model *graph.Model, x []float64, u *mat.Dense) *jacobian.Jacobian {
	t.Helper()
	rowsBefore, xBefore := mat.DenseCopyOf(u), slices.Clone(x)
	j, err := jacobian.New(model, u)
	check(t, err)
	check(t, j.Linearize(x))
	full, err := j.Columns(nil)
	check(t, err)
	wantDerivative(t, "J", full, func(y, x []float64) { check(t, j.Predict(y, x)) }, x)

	height, size := full.Dims()
	v, w := normals(3, size), normals(4, height)
	jv, jtw := make([]float64, height), make([]float64, size)
	check(t, j.MulVec(jv, v, nil))
	check(t, j.MulVecTrans(jtw, w, nil))
	wantClose(t, "wᵀ(Jv) against (Jᵀw)ᵀv", []float64{floats.Dot(w, jv)}, []float64{floats.Dot(jtw, v)}, 1e-10)
	var product, gram, rowGram mat.Dense
	product.Mul(full, mat.NewVecDense(size, v))
	wantClose(t, "Jv", jv, product.RawMatrix().Data, 1e-12)

	var gotGram, gotRowGram mat.SymDense
	check(t, j.Gram(&gotGram, nil, nil))
	check(t, j.RowGram(&gotRowGram, nil, nil))
	gram.Mul(full.T(), full)
	rowGram.Mul(full, full.T())
	wantClose(t, "JᵀJ", mat.DenseCopyOf(&gotGram).RawMatrix().Data, gram.RawMatrix().Data, 1e-12)
	wantClose(t, "JJᵀ", mat.DenseCopyOf(&gotRowGram).RawMatrix().Data, rowGram.RawMatrix().Data, 1e-12)
	diagonal := make([]float64, size)
	check(t, j.GramDiagonal(diagonal, nil, nil))
	for i, entry := range diagonal {
		wantClose(t, "the diagonal of JᵀJ", []float64{entry}, []float64{gram.At(i, i)}, 1e-12)
	}

	if !mat.Equal(u, rowsBefore) || !slices.Equal(x, xBefore) {
		t.Fatal("the caller's rows or parameters changed")
	}
	return j
}

// verifyCurvature checks the Hessian product against differences of Jᵀw. It moves j.
func verifyCurvature(t *testing.T, j *jacobian.Jacobian, x []float64) {
	t.Helper()
	samples, outputs, size := j.Dims()
	v, w, got := normals(5, size), normals(6, samples*outputs), mat.NewDense(size, 1, nil)
	floats.Scale(1/floats.Norm(v, 2), v)
	check(t, j.HessianMulVec(got.RawMatrix().Data, w, v, nil))
	wantDerivative(t, "the Hessian product", got, func(y, step []float64) {
		check(t, j.Linearize(floats.AddScaledTo(make([]float64, size), x, step[0], v)))
		check(t, j.MulVecTrans(y, w, nil))
	}, []float64{0})
}
