package kernel

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

var vectorOps = []struct {
	name    string
	apply   func(dst, x, y []float64)
	formula func(dst, x, y float64) float64
}{
	{"Add", Add, func(_, x, y float64) float64 { return x + y }},
	{"Sub", Sub, func(_, x, y float64) float64 { return x - y }},
	{"Mul", Mul, func(_, x, y float64) float64 { return x * y }},
	{"Div", Div, func(_, x, y float64) float64 { return x / y }},
	{"Min", Min, func(_, x, y float64) float64 { return min(x, y) }},
	{"Max", Max, func(_, x, y float64) float64 { return max(x, y) }},
	{"Sqrt", func(dst, x, _ []float64) { Sqrt(dst, x) }, func(_, x, _ float64) float64 { return math.Sqrt(x) }},
	{"MulAdd", MulAdd, func(dst, x, y float64) float64 { return dst + x*y }},
	{"Axpy", func(dst, x, _ []float64) { Axpy(0.3, x, dst) }, func(dst, x, _ float64) float64 { return dst + 0.3*x }},
	{"Affine", func(dst, x, _ []float64) { Affine(dst, 0.3, x, -2) }, func(_, x, _ float64) float64 { return 0.3*x - 2 }},
}

func TestVectorOps(t *testing.T) {
	for _, op := range vectorOps {
		formula := func(dst, x, y []float64) {
			for i := range dst {
				dst[i] = op.formula(dst[i], x[i], y[i])
			}
		}
		for _, n := range sizes(75, 256, 1001) {
			x, y := guarded(false, 1, n).Row(0), guarded(false, 1, n).Row(0)
			if n > 0 {
				x[random.IntN(n)], y[random.IntN(n)] = math.Inf(1), math.NaN()
			}
			for aliasing, call := range map[string]func(f func(dst, x, y []float64), dst []float64){
				"apart":    func(f func(dst, x, y []float64), dst []float64) { f(dst, x, y) },
				"dst is x": func(f func(dst, x, y []float64), dst []float64) { f(dst, dst, y) },
				"dst is y": func(f func(dst, x, y []float64), dst []float64) { f(dst, x, dst) },
			} {
				compare(t, fmt.Sprintf("%s of %d, %s", op.name, n, aliasing), guarded(false, 1, n),
					func(dst Matrix) { call(op.apply, dst.Row(0)) },
					func(dst Matrix) { call(formula, dst.Row(0)) })
			}
		}
	}
}

func TestDot(t *testing.T) {
	for _, n := range sizes(75, 256, 1001) {
		x, y := guarded(false, 1, n).Row(0), guarded(false, 1, n).Row(0)
		dot := func(out Matrix) { out.Data[0] = Dot(x, y) }
		compare(t, fmt.Sprint(n), NewMatrix(1, 1), dot, dot)
		if n > 0 {
			x[n-1] = math.Inf(-1)
			compare(t, fmt.Sprint(n, " with an infinity"), NewMatrix(1, 1), dot, dot)
		}
	}
}

func TestResultsDoNotDependOnPosition(t *testing.T) {
	const n = 77
	x, y, start := randomVector(n), randomVector(n), dense(false, 1, n)
	Affine(x, 2, x, 2)
	ops := map[string]func(dst, x, y []float64){}
	for _, op := range vectorOps {
		ops[op.name] = op.apply
	}
	for _, f := range elementaryFunctions {
		ops[f.name] = func(dst, x, _ []float64) { f.apply(dst, x) }
	}
	forBackends(t, func(t *testing.T) {
		for name, op := range ops {
			whole := run(start, func(dst Matrix) { op(dst.Data, x, y) })
			for cut := range n {
				parts := run(start, func(dst Matrix) {
					op(dst.Data[cut:], x[cut:], y[cut:])
					op(dst.Data[:cut], x[:cut], y[:cut])
				})
				if !slices.EqualFunc(parts, whole, sameBits) {
					t.Fatalf("%s changes when the slice is cut at %d", name, cut)
				}
			}
		}
	})
}

func TestSumProducts(t *testing.T) {
	for _, n := range sizes(75, 256) {
		for _, k := range []int{0, 1, 2, 9} {
			a, b := guarded(false, k, n), guarded(false, k, n)
			compare(t, fmt.Sprint(k, "×", n), guarded(false, 1, n), func(dst Matrix) { SumProducts(dst.Row(0), a, b) }, func(dst Matrix) {
				clear(dst.Row(0))
				for i := range k {
					MulAdd(dst.Row(0), a.Row(i), b.Row(i))
				}
			})
		}
	}
}
