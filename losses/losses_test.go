package losses_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/losses"
)

func xlogx(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(x)
}

// summed adds a function of one output over a row of two.
func summed(f func(y, v float64) float64) func(y, v []float64) float64 {
	return func(y, v []float64) float64 { return f(y[0], v[0]) + f(y[1], v[1]) }
}

// table has each loss, rows of targets, and the textbook's ℓ and ℓ* for one row.
var table = []struct {
	name             string
	loss             losses.Conjugate
	targets          [][]float64
	value, conjugate func(y, v []float64) float64
}{
	{
		"squared", losses.Squared{}, [][]float64{{1, -2}, {0.5, 3}, {0, 0}},
		func(y, z []float64) float64 { return math.Pow(floats.Distance(y, z, 2), 2) / 2 },
		func(y, dual []float64) float64 { return floats.Dot(dual, dual)/2 + floats.Dot(dual, y) },
	},
	{
		"logistic", losses.Logistic{}, [][]float64{{1, 0}, {0, 0.3}, {1, 1}},
		func(y, z []float64) float64 {
			return math.Log(1+math.Exp(z[0])) + math.Log(1+math.Exp(z[1])) - floats.Dot(y, z)
		},
		func(y, dual []float64) float64 {
			return xlogx(y[0]+dual[0]) + xlogx(1-y[0]-dual[0]) + xlogx(y[1]+dual[1]) + xlogx(1-y[1]-dual[1])
		},
	},
	{
		"softmax", losses.Softmax{}, [][]float64{{1, 0, 0}, {0, 0, 1}, {0.25, 0.5, 0.25}},
		func(y, z []float64) float64 { return floats.LogSumExp(z) - floats.Dot(y, z) },
		func(y, dual []float64) float64 {
			return xlogx(y[0]+dual[0]) + xlogx(y[1]+dual[1]) + xlogx(y[2]+dual[2])
		},
	},
	{
		"poisson", losses.Poisson{}, [][]float64{{1, 0}, {3, 0.5}, {0, 2}},
		summed(func(y, z float64) float64 { return math.Exp(z) - y*z + xlogx(y) - y }),
		summed(func(y, dual float64) float64 { return xlogx(y+dual) - dual - xlogx(y) }),
	},
	{
		"gamma", losses.Gamma{}, [][]float64{{1, 0.2}, {3, 0.5}, {0.25, 0.1}},
		summed(func(y, z float64) float64 { return y*math.Exp(-z) - 1 + z - math.Log(y) }),
		summed(func(y, dual float64) float64 { return xlogx(1-dual) + dual*(1+math.Log(y)) }),
	},
	{
		"tweedie", losses.Tweedie{}, [][]float64{{1, 0}, {1.5, 0.5}, {0, 2}},
		summed(func(y, z float64) float64 { return 2*math.Exp(z/2) + 2*y*math.Exp(-z/2) - 4*math.Sqrt(y) }),
		summed(func(y, dual float64) float64 { // The slope is θ where e^(z/2) is a root of a quadratic.
			root := (dual + math.Sqrt(dual*dual+4*y)) / 2
			if y == 0 {
				return 2*xlogx(dual) - 2*dual
			}
			return 2*dual*math.Log(root) - 2*root - 2*y/root + 4*math.Sqrt(y)
		}),
	},
	{
		"quantile", losses.Quantile{Level: 0.75, Delta: 3}, [][]float64{{1, -2}, {0.5, 3}, {0, 9}},
		summed(func(y, z float64) float64 { // the mean of the pinball loss over a window of the width δ
			integral := func(r float64) float64 { return r * max(-0.75*r, 0.25*r) / 2 }
			return (integral(z-y+1.5) - integral(z-y-1.5)) / 3
		}),
		summed(func(y, dual float64) float64 { return dual*y + 1.5*(dual+0.75)*(dual-0.25) }),
	},
	{
		"huber", losses.Huber{Delta: 1.5}, [][]float64{{1, -2}, {0.5, 3}, {0, 9}},
		summed(func(y, z float64) float64 {
			if r := math.Abs(z - y); r > 1.5 {
				return 1.5*r - 1.5*1.5/2
			}
			return (z - y) * (z - y) / 2
		}),
		summed(func(y, dual float64) float64 { return dual*dual/2 + dual*y }),
	},
	{
		"squared hinge", losses.SquaredHinge{}, [][]float64{{1, 0}, {0, 1}, {1, 0}},
		summed(func(y, z float64) float64 { return math.Pow(max(0, 1-(2*y-1)*z), 2) }),
		summed(func(y, dual float64) float64 { return dual*dual/4 + (2*y-1)*dual }),
	},
}

func randomBatch(targets [][]float64, seed uint64) losses.Batch {
	random := rand.New(rand.NewPCG(seed, 0))
	b := losses.Batch{Outputs: len(targets[0]), Targets: slices.Concat(targets...)}
	for range b.Targets {
		b.Predictions = append(b.Predictions, 2*random.NormFloat64())
	}
	return b
}

// dirty returns a destination whose old contents must not show.
func dirty(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func derivatives(loss losses.Loss, b losses.Batch) (gradient, factors []float64) {
	gradient, factors = dirty(len(b.Targets)), dirty(len(b.Targets)*b.Outputs)
	loss.Derivatives(gradient, factors, b)
	return gradient, factors
}

func TestValuesAndDerivativesMatchTheDefinition(t *testing.T) {
	for _, c := range table {
		b := randomBatch(c.targets, 1)
		n, values := b.Outputs, dirty(b.Rows())
		c.loss.Values(values, b)
		gradient, factors := derivatives(c.loss, b)
		for i, y := range c.targets {
			z, f := b.Predictions[i*n:][:n], func(z []float64) float64 { return c.value(y, z) }
			if !scalar.EqualWithinRel(values[i], f(z), 1e-13) {
				t.Errorf("%s row %d: value %v, want %v", c.name, i, values[i], f(z))
			}
			if want := fd.Gradient(nil, f, z, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(gradient[i*n:][:n], want, 1e-8) {
				t.Errorf("%s row %d: gradient %v, want %v", c.name, i, gradient[i*n:][:n], want)
			}
			var got, want mat.SymDense
			got.SymOuterK(1, mat.NewDense(n, n, factors[i*n*n:][:n*n]).T())
			fd.Hessian(&want, f, z, &fd.Settings{Formula: fd.Central, Step: 1e-4})
			if !mat.EqualApprox(&got, &want, 1e-6) {
				t.Errorf("%s row %d: LᵀL = %v, want %v", c.name, i, got.RawSymmetric().Data, want.RawSymmetric().Data)
			}
		}
	}
}

func TestSoftmaxGivesItsGradientWithoutFactors(t *testing.T) {
	gradient := make([]float64, 3)
	losses.Softmax{}.Derivatives(gradient, nil, losses.Batch{Outputs: 3, Targets: []float64{0, 1, 0}, Predictions: []float64{0, math.Log(2), math.Log(5)}})
	if want := []float64{1.0 / 8, 2.0/8 - 1, 5.0 / 8}; !floats.EqualApprox(gradient, want, 1e-15) {
		t.Errorf("got %v, want %v", gradient, want)
	}
}

func TestConjugateGapsMatchTheDefinition(t *testing.T) {
	for _, c := range table {
		b := randomBatch(c.targets, 2)
		own, _ := derivatives(c.loss, b)
		other, _ := derivatives(c.loss, randomBatch(c.targets, 3))
		near := floats.ScaleTo(make([]float64, len(own)), 1-1e-5, own)
		for _, duals := range [][]float64{own, other, near, make([]float64, len(own))} {
			n, gaps := b.Outputs, dirty(b.Rows())
			c.loss.ConjugateGaps(gaps, b, duals)
			for i, y := range c.targets {
				z, dual := b.Predictions[i*n:][:n], duals[i*n:][:n]
				want := c.value(y, z) + c.conjugate(y, dual) - floats.Dot(dual, z)
				if gaps[i] < 0 || !scalar.EqualWithinAbs(gaps[i], want, 1e-14) {
					t.Errorf("%s row %d: gap %v, want %v", c.name, i, gaps[i], want)
				}
			}
		}
	}
}

func TestDualsOutsideTheDomainHaveAnInfiniteGap(t *testing.T) {
	for _, c := range []struct {
		loss           losses.Conjugate
		targets, duals []float64
	}{
		{losses.Logistic{}, []float64{1}, []float64{1e-30}},
		{losses.Logistic{}, []float64{0}, []float64{1.001}},
		{losses.Poisson{}, []float64{2}, []float64{-2.001}},
		{losses.Gamma{}, []float64{2}, []float64{1.001}},
		{losses.Tweedie{}, []float64{0}, []float64{-1e-9}},
		{losses.Quantile{Level: 0.9}, []float64{5}, []float64{0.101}},
		{losses.Quantile{Level: 0.9}, []float64{5}, []float64{-0.901}},
		{losses.Huber{}, []float64{5}, []float64{-1.001}},
		{losses.SquaredHinge{}, []float64{1}, []float64{1e-9}},
		{losses.Softmax{}, []float64{1, 0}, []float64{0.1, -0.1}},
		{losses.Softmax{}, []float64{1, 0}, []float64{-0.1, 0.2}},
	} {
		gap := dirty(1)
		c.loss.ConjugateGaps(gap, losses.Batch{Outputs: len(c.targets), Targets: c.targets, Predictions: make([]float64, len(c.targets))}, c.duals)
		if !math.IsInf(gap[0], 1) {
			t.Errorf("%T with targets %v and duals %v: gap %v", c.loss, c.targets, c.duals, gap[0])
		}
	}
}

// At a margin m ≫ 1 the loss and its slope are e^−m. At −m they are m and 1.
func TestLargeMarginsKeepTheirRelativeAccuracy(t *testing.T) {
	for _, m := range []float64{50, 700, -50, -1e4} {
		value, slope := math.Exp(-m), -math.Exp(-m)
		if m < 0 {
			value, slope = -m, -1
		}
		for loss, b := range map[losses.Loss]losses.Batch{
			losses.Logistic{}: {Outputs: 1, Targets: []float64{1}, Predictions: []float64{m}},
			losses.Softmax{}:  {Outputs: 2, Targets: []float64{1, 0}, Predictions: []float64{1000 + m, 1000}},
		} {
			got := dirty(1)
			loss.Values(got, b)
			gradient, factors := derivatives(loss, b)
			if !scalar.EqualWithinRel(got[0], value, 1e-13) || !scalar.EqualWithinRel(gradient[0], slope, 1e-13) || floats.HasNaN(factors) {
				t.Errorf("%T at margin %v: value %v, slope %v, factors %v; want %v and %v", loss, m, got[0], gradient[0], factors, value, slope)
			}
		}
	}
}

// Near its minimum, half the deviance is y·t²/2 for t = ŷ − log y.
func TestLargeCountsKeepTheirRelativeAccuracy(t *testing.T) {
	const count, miss = 1e12, 1e-6
	got := dirty(1)
	losses.Poisson{}.Values(got, losses.Batch{Outputs: 1, Targets: []float64{count}, Predictions: []float64{math.Log(count) + miss}})
	if !scalar.EqualWithinRel(got[0], count*miss*miss/2, 1e-6) {
		t.Errorf("got %v", got[0])
	}
}

func TestBestConstantHasNoGradient(t *testing.T) {
	weights := []float64{0.5, 0.125, 0.375}
	for _, c := range table {
		b := randomBatch(c.targets, 4)
		constant := dirty(b.Outputs)
		c.loss.BestConstant(constant, b.Targets, weights)
		b.Predictions = slices.Repeat(constant, len(weights))
		gradient, _ := derivatives(c.loss, b)
		var total mat.VecDense
		total.MulVec(mat.NewDense(len(weights), b.Outputs, gradient).T(), mat.NewVecDense(len(weights), weights))
		if !(total.Norm(2) < 1e-15) {
			t.Errorf("%s: the gradient at %v is %v", c.name, constant, total.RawVector().Data)
		}
	}
}

func TestProbabilities(t *testing.T) {
	two, three := dirty(2), dirty(3)
	losses.Logistic{}.Probabilities(two, []float64{math.Log(3)})
	losses.Softmax{}.Probabilities(three, []float64{900, 900 + math.Log(2), 900 + math.Log(5)})
	if !floats.EqualApprox(two, []float64{0.25, 0.75}, 1e-15) || !floats.EqualApprox(three, []float64{0.125, 0.25, 0.625}, 1e-12) {
		t.Errorf("got %v and %v", two, three)
	}
}

func TestHingeProbabilitiesAddUpToOne(t *testing.T) {
	for _, c := range []struct{ outputs, want []float64 }{
		{[]float64{0.5}, []float64{0.25, 0.75}},
		{[]float64{3, -0.5, -2}, []float64{0.8, 0.2, 0}},
		{[]float64{-3, -1.5, -2}, []float64{0, 1, 0}},
	} {
		got := dirty(len(c.want))
		if (losses.SquaredHinge{}).Probabilities(got, c.outputs); !floats.EqualApprox(got, c.want, 1e-15) {
			t.Errorf("at %v: got %v, want %v", c.outputs, got, c.want)
		}
	}
}

func TestCheckNamesTheCause(t *testing.T) {
	for _, c := range []struct {
		loss    losses.Loss
		targets []float64
		outputs int
		want    string
	}{
		{losses.Squared{}, []float64{1, math.NaN()}, 1, "row 2 is NaN"},
		{losses.Squared{}, []float64{math.Inf(-1)}, 1, "must be finite"},
		{losses.Squared{}, []float64{1, 2, 3}, 2, "rows of 2 outputs"},
		{losses.Logistic{}, []float64{1, -1}, 1, "between 0 and 1"},
		{losses.Softmax{}, []float64{1, 0, 1, 1}, 2, "row 2 add up to 2"},
		{losses.Poisson{}, []float64{1, -1}, 1, "row 2 is -1, and must be finite and not negative"},
		{losses.Gamma{}, []float64{1, 0}, 1, "row 2 is 0, and must be finite and above 0"},
		{losses.Tweedie{Power: 2}, []float64{1}, 1, "Power is 2"},
		{losses.Quantile{Level: 1}, []float64{1}, 1, "Level is 1"},
		{losses.Huber{Delta: -1}, []float64{1}, 1, "Delta is -1"},
		{losses.SquaredHinge{}, []float64{0.5}, 1, "must be 0 or 1"},
		{losses.Softmax{}, []float64{1}, 1, "an output for each class"},
	} {
		if err := c.loss.Check(c.targets, c.outputs); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%T.Check(%v) = %v, want %q", c.loss, c.targets, err, c.want)
		}
	}
	for _, c := range table {
		if err := c.loss.Check(slices.Concat(c.targets...), len(c.targets[0])); err != nil {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}
