package adamw

import (
	"math"
	"slices"
	"testing"

	"github.com/proxscore/proxscore/penalties"
)

// parabola is a backend for the loss ½ Σ (xᵢ − 1)².
type parabola struct {
	backend
	x []float32
}

func (*parabola) arrange(alive []bool) []int { return sequence[int](len(alive)) }
func (*parabola) cost() int                  { return 1 }
func (p *parabola) moveTo(x []float32)       { p.x = x }

func (p *parabola) addGradient(_ int, dst []float32, _ []int) error {
	for i, v := range p.x {
		dst[i] += v - 1
	}
	return nil
}

// Once the moments are past their start, a step is Loshchilov and Hutter's.
func TestAStepIsAdamW(t *testing.T) {
	const mean, square = 0.5, 4
	start, schedule := []float64{3, -2}, newSchedule(1000, true)
	n, s := newNet(start, 0), stepper{backend: new(parabola), part: new(part), rows: 1}
	n.mean, n.square = []float32{mean, mean}, []float32{square, square}
	s.pack(&n, make([]float32, 2))
	check(t, s.step(nil, schedule.rates(0, 1000, 2)))
	s.unpack(&n)
	for i, x := range start {
		m, v := beta1*mean+(1-beta1)*(x-1), beta2*square+(1-beta2)*(x-1)*(x-1)
		if want := x - schedule.rate(2)*(m/math.Sqrt(v)+weightDecay*x); math.Abs(float64(n.x[i])-want) > 1e-5 {
			t.Errorf("from %v the step leads to %v, want %v", x, n.x[i], want)
		}
	}
}

func TestThePenaltyActsByItsSlopeAndItsKKTConditions(t *testing.T) {
	p := penalty(append(must(penalties.L2{}.Blocks(2)), must(penalties.L1{}.Blocks(4))[2:]...))
	n, levels := newNet([]float64{3, -4, 0, 0}, 2), make([]float32, 4)
	n.alive[2], n.alive[3] = false, false
	if p.levels(levels, &n); math.Abs(float64(levels[0])-2*0.6) > 1e-5 || math.Abs(float64(levels[1])-2*0.8) > 1e-5 {
		t.Errorf("the levels are %v, want λ·|x|/‖x‖", levels)
	}
	gradient := []float64{9, 9, 1.9, -2.1}
	if got := p.violating(&n, []float64{1, 1, 1, 1}, func(i int) float64 { return gradient[i] }); !slices.Equal(got, []float64{0, 0, 0, 1}) {
		t.Errorf("the gains are %v, and only the last weight may grow back", got)
	}
}
