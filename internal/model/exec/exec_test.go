package exec

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/internal/model/ir"
)

func near(a, b float64) bool {
	return math.Abs(a-b) <= 1e-14*max(1, math.Abs(b)) || a == b || math.IsNaN(a) && math.IsNaN(b)
}

func TestTheKernelsMatchTheDefinitions(t *testing.T) {
	x, y := []float64{-30, -1, -0.25, 0, 0.5, 1, 2, 7, 40}, []float64{2, -1, 0, 0, 3, 0.5, 2, -2, 1}
	for f := range ir.Functions {
		got, want := make([]float64, len(x)), make([]float64, len(x))
		if f.Unary() != nil {
			applyUnary(f, got, x)
		} else {
			applyBinary(f, got, x, y)
		}
		for i := range want {
			if f.Unary() != nil {
				want[i] = f.Unary()(x[i])
			} else {
				want[i] = f.Binary()(x[i], y[i])
			}
		}
		if !slices.EqualFunc(got, want, near) {
			t.Errorf("%s gives %v, want %v", f, got, want)
		}
	}
}

func TestProductsOfEveryKind(t *testing.T) {
	const samples = 5
	random := rand.New(rand.NewPCG(1, 2))
	for kind := range 32 {
		is := func(bit int) bool { return kind>>bit&1 == 1 }
		d := ir.Dims{Batch: 2, M: 3, K: 4, N: 5, TransA: is(0), TransB: is(1)}
		a, b := ir.Variable(24, is(2)), ir.Variable(40, is(3))
		product := ir.Product(a, b, d)
		m := NewSchedule(nil, product).NewMachine()
		m.SetSamples(samples)
		for _, v := range product.Args {
			if !v.PerRow {
				m.Bind(v, make([]float64, v.Size))
			}
			for i := range m.Block(v).Data {
				if !is(4) || i%11 == 0 { // Few nonzeros take the sparse product.
					m.Block(v).Data[i] = random.NormFloat64()
				}
			}
		}
		if err := m.Run(); err != nil {
			t.Fatal(err)
		}
		at := func(v *ir.Value, i, sample int) float64 { return m.Block(v).Row(i)[min(sample, m.Block(v).Cols-1)] }
		for i := range product.Size * samples {
			want := 0.0
			for left, right := range d.Terms(i / samples) {
				want += at(a, left, i%samples) * at(b, right, i%samples)
			}
			if got := at(product, i/samples, i%samples); !near(got, want) {
				t.Fatalf("kind %05b: number %d is %v, want %v", kind, i, got, want)
			}
		}
	}
}

func TestAChainSharesItsBuffers(t *testing.T) {
	v := ir.Variable(10, true)
	for range 100 {
		v = ir.Unary(ir.Sin, v)
	}
	if size := NewSchedule(nil, v).RowSize(); size != 30 {
		t.Errorf("a row takes %d numbers, and not the input and two buffers", size)
	}
}

func TestTheSeededStageCanRunAgain(t *testing.T) {
	x, seed := ir.Variable(1, true), ir.Variable(1, false)
	result := ir.Affine(ir.Affine(ir.Binary(ir.Mul, ir.Unary(ir.Square, x), seed), 2, 0), 1, 1)
	m := NewSchedule(seed, result).NewMachine()
	m.SetSamples(1)
	m.Block(x).Data[0] = 3
	err := m.Run()
	for _, s := range []float64{1, 10} {
		m.Bind(seed, []float64{s})
		if err = errors.Join(err, m.RunSeeded()); err != nil || m.Block(result).Data[0] != 18*s+1 {
			t.Errorf("the seed %v gives %v (%v)", s, m.Block(result).Data, err)
		}
	}
}

type declining struct{}

func (declining) String() string           { return "declining" }
func (declining) Run(Block, []Block) error { return ErrDeclined }

func TestAnExternalsErrorNamesIt(t *testing.T) {
	m := NewSchedule(nil, ir.Call(declining{}, 1, ir.Filled(1, 0))).NewMachine()
	if err := m.Run(); !errors.Is(err, ErrDeclined) || err.Error() != "node declining: "+ErrDeclined.Error() {
		t.Errorf("the error is %v", err)
	}
}
