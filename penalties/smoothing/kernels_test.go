package smoothing_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/proxscore/proxscore/penalties/smoothing"
)

var (
	central = &fd.Settings{Formula: fd.Central}
	inf     = math.Inf(1)
)

// table is Table 1 of the paper, as printed.
var table = []struct {
	kernel   smoothing.Kernel
	phi      func(t float64) float64
	positive bool // the domain is t ≥ 0
	m, nu    float64
}{
	{smoothing.PseudoHuber{}, func(t float64) float64 { return math.Sqrt(1+t*t) - 1 }, false, 2, 2.6},
	{smoothing.OstrovskiiBach{}, func(t float64) float64 {
		if math.Abs(t) < 1e-3 { // the printed form is 0/0 here
			return t * t / 2
		}
		s := math.Sqrt(1 + 4*t*t)
		return (s - 1 + math.Log((s-1)/(2*t*t))) / 2
	}, false, 2 * math.Sqrt2, 3},
	{smoothing.Energy{}, func(t float64) float64 { return t * t / 2 }, false, 0, 3},
	{smoothing.Power{}, func(t float64) float64 { return math.Pow(t, 1.5) / 1.5 }, true, 4, 6},
	{smoothing.Logistic{}, func(t float64) float64 { return math.Log(1 + math.Exp(t)) }, false, 1, 2},
	{smoothing.BoltzmannShannon{}, func(t float64) float64 { return t*math.Log(t+1e-300) - t }, true, 1, 4},
	{smoothing.DePierroIusem{}, func(t float64) float64 {
		if t <= 1 {
			return (t*t - 4*t + 3) / 2
		}
		return -math.Log(t)
	}, false, 4, 3},
}

// infimum minimises a convex function by ternary search. It is +Inf over an empty interval.
func infimum(f func(float64) float64, low, high float64) float64 {
	if low > high {
		return inf
	}
	for range 150 {
		if a, b := low+(high-low)/3, high-(high-low)/3; f(a) < f(b) {
			high = b
		} else {
			low = a
		}
	}
	return f(low)
}

// checkClosedForm compares a function with its numerical value, and its derivatives with differences.
func checkClosedForm(t *testing.T, name string, closed func(float64) (float64, float64, float64), x, want float64) {
	t.Helper()
	value, slope, curvature := closed(x)
	if value != want && !scalar.EqualWithinAbs(value, want, 1e-9) {
		t.Errorf("%s at %v is %v, want %v", name, x, value, want)
	}
	if want == inf {
		return
	}
	wantSlope := fd.Derivative(func(x float64) float64 { v, _, _ := closed(x); return v }, x, central)
	wantCurvature := fd.Derivative(func(x float64) float64 { _, s, _ := closed(x); return s }, x, central)
	if !scalar.EqualWithinAbsOrRel(slope, wantSlope, 1e-7, 1e-6) || !scalar.EqualWithinAbsOrRel(curvature, wantCurvature, 1e-7, 1e-6) {
		t.Errorf("%s at %v has the derivatives %v and %v, want %v and %v", name, x, slope, curvature, wantSlope, wantCurvature)
	}
}

func TestClosedFormsAreInfimalConvolutions(t *testing.T) {
	for _, row := range table {
		for _, mu := range []float64{0.2, 0.5, 1} {
			for x := -4.013; x < 4; x += 0.1 {
				kernel := func(w float64) float64 { return mu * row.phi((x-w)/mu) }
				largest := 20.0
				if row.positive {
					largest = x
				}
				checkClosedForm(t, name(row.kernel)+".Abs", func(x float64) (float64, float64, float64) { return row.kernel.Abs(x, mu) },
					x, infimum(func(w float64) float64 { return math.Abs(w) + kernel(w) }, -20, largest))
				for _, bounds := range [][2]float64{{-1, 2}, {0.5, 0.75}, {0, 0}} {
					lower, upper := bounds[0], bounds[1]
					checkClosedForm(t, name(row.kernel)+".Interval", func(x float64) (float64, float64, float64) { return row.kernel.Interval(x, lower, upper, mu) },
						x, infimum(kernel, lower, min(upper, largest)))
				}
			}
		}
	}
}

func TestEvenKernelsKeepTheirDigitsNearZero(t *testing.T) {
	const mu = 0.5
	for _, kernel := range []smoothing.Kernel{smoothing.PseudoHuber{}, smoothing.OstrovskiiBach{}, smoothing.Energy{}} {
		for _, x := range []float64{0, 1e-12, -1e-100} {
			value, slope, curvature := kernel.Abs(x, mu)
			if !scalar.EqualWithinRel(value, x*x/(2*mu), 1e-14) || !scalar.EqualWithinRel(slope, x/mu, 1e-14) || curvature != 1/mu {
				t.Errorf("%T at %v: got %v, %v, %v", kernel, x, value, slope, curvature)
			}
		}
	}
}

func TestConstantsAreTheLeastThatHold(t *testing.T) {
	for _, row := range table {
		m, nu := row.kernel.Concordance()
		second := func(x float64) float64 { _, _, h := row.kernel.Interval(x, 0, 0, 1); return h }
		largest := 0.0
		for size := 1.1e-3; size < 1e4; size *= 1.001 {
			for _, x := range []float64{size, -size} {
				if second(x) > 1e-100 {
					third := fd.Derivative(second, x, &fd.Settings{Formula: fd.Central, Step: 1e-6 * size})
					largest = max(largest, math.Abs(third)/math.Pow(second(x), nu/2))
				}
			}
		}
		if !scalar.EqualWithinRel(largest, m, 1e-5) || nu != row.nu {
			t.Errorf("%T: the largest ratio is %v, but the constant is %v, at ν = %v", row.kernel, largest, m, nu)
		}
		if holds := largest <= row.m*(1+1e-5); holds == (row.kernel == smoothing.PseudoHuber{}) {
			t.Errorf("%T: the printed constant %v holds: %v; it should for all but pseudo-Huber", row.kernel, row.m, holds)
		}
	}
}

func TestOnlyEvenKernelsGiveAMetric(t *testing.T) {
	for i, want := range []string{"", "", "", "keeps a kink", "does not tend to |t|", "no curvature at 0", "does not tend to |t|"} {
		checkError(t, name(table[i].kernel), smoothing.CheckMetric(table[i].kernel), want)
	}
}

func name(kernel smoothing.Kernel) string { return fmt.Sprintf("%T", kernel) }

// checkError expects an error that contains want, or none if that is empty.
func checkError(t *testing.T, name string, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got the error %v, want %q", name, err, want)
	}
}
