package terms

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/features"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/losses"
)

const rowCount = 600

// onGrid has three inputs that are whole numbers from 0 to 19, so that each is a knot.
func onGrid(t *testing.T, target func(x []float64) float64) *Problem {
	t.Helper()
	random, x := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rowCount, 3, nil)
	x.Apply(func(int, int, float64) float64 { return float64(random.IntN(20)) }, x)
	set, err := features.Learn(&dataset.Data{X: x})
	if err != nil {
		t.Fatal(err)
	}
	p := &Problem{Set: set, Loss: losses.Squared{}, Outputs: 1, Shares: slices.Repeat([]float64{1.0 / rowCount}, rowCount)}
	for i := range rowCount {
		p.Targets = append(p.Targets, target(x.RawRowView(i)))
	}
	return p
}

func hingeTimesHinge(x []float64) float64 { return x[2] + max(x[0]-8, 0)*max(12-x[1], 0)/4 }

func TestTheHessianIsThatOfSoftmax(t *testing.T) {
	p, random := onGrid(t, hingeTimesHinge), rand.New(rand.NewPCG(3, 4))
	p.Loss, p.Outputs, p.Targets = losses.Softmax{}, 3, slices.Repeat([]float64{1, 0, 0}, rowCount)
	b := newBuilder(p.Set)
	var columns []*column
	for j := range 12 { // Products of the last steps are sparse.
		term := Term{{Variable: int32(j % 3), Low: int32(j + 6), High: 19}}
		if j%2 == 1 {
			term = term.times(features.Factor{Variable: int32((j + 1) % 3), Low: 16, High: 17})
		}
		rows, values := b.view(term)
		columns = append(columns, p.newColumn(Weight{Key{term, j / 4}, random.NormFloat64()}, rows, values, 0).detached())
	}
	if columns[11].isDense(rowCount) || !columns[0].isDense(rowCount) {
		t.Fatal("the columns are not of both kinds")
	}
	expand := func() *quadratic { return p.expand(predict(columns, make([]float64, 3), rowCount), 0) }
	h := expand().hessian(columns)
	const step = 1e-5
	for i, moved := range columns {
		moved.Value += step
		above := expand().slope
		moved.Value -= 2 * step
		below := expand().slope
		moved.Value += step
		for j, c := range columns {
			want := (kernel.SparseDot(c.rows, c.values, above.Row(c.Output)) - kernel.SparseDot(c.rows, c.values, below.Row(c.Output))) / (2 * step)
			if math.Abs(h.Row(i)[j]-want) > 1e-9 {
				t.Errorf("entry %d, %d is %v, want %v", i, j, h.Row(i)[j], want)
			}
		}
	}
}

func TestOnlyProductsFitAnInteraction(t *testing.T) {
	p := onGrid(t, hingeTimesHinge)
	left := map[Family]float64{}
	for _, family := range []Family{Linear, Additive, Interactions} {
		l := p.NewLasso(family, Sum{})
		top := l.Top()
		if l.Step(top, 1.01); len(l.Sum().Weights) > 0 {
			t.Errorf("family %d has terms above the top of its path", family)
		}
		for step := range 30 {
			l.Step(top, math.Pow(0.75, float64(step)))
		}
		if slices.ContainsFunc(l.Sum().Weights, func(w Weight) bool { return FamilyOf(p.Set, w.Term) > family }) {
			t.Errorf("family %d has a term of another", family)
		}
		left[family] = p.MeanLoss(l.Sum().Predict(p.Set)) / l.constant
	}
	if !(left[Linear] > left[Additive] && left[Additive] > 0.1 && left[Interactions] < 1e-4) {
		t.Errorf("the families leave %v of the loss", left)
	}
}

func TestHeldOutRowsTeachNothing(t *testing.T) {
	var outputs [2][]float64
	for k := range outputs {
		p := onGrid(t, hingeTimesHinge)
		for i := range rowCount {
			if p.Shares[i] = float64(i%2) * 2 / rowCount; i%2 == 0 {
				p.Targets[i] += 1e6 * float64(k*i)
			}
		}
		l := p.NewLasso(Interactions, Sum{})
		l.Step(l.Top(), 0.1)
		outputs[k] = p.Distill(t.Context(), Lesson{Teacher: l.Outputs, Start: l.Sum(), Family: Interactions, Budget: 8}).Outputs.Data
	}
	if !slices.Equal(outputs[0], outputs[1]) || slices.Min(outputs[0]) == slices.Max(outputs[0]) {
		t.Error("the held-out targets moved the model, or it is constant")
	}
}

func TestAStudentKeepsToItsBudget(t *testing.T) {
	p := onGrid(t, hingeTimesHinge)
	teacher, last := kernel.View(p.Targets, 1, rowCount), math.Inf(1)
	constant := p.MeanLoss(p.Constant().Predict(p.Set))
	for _, budget := range []int{1, 3, 20} {
		s, knots := p.Distill(t.Context(), Lesson{Teacher: teacher, Family: Interactions, Budget: budget}), Knots{}
		for _, w := range s.Weights {
			knots.Add(p.Set, w.Term, 1)
		}
		loss := p.MeanLoss(s.Outputs)
		if len(s.Weights)+len(knots) > budget || !(loss < last) || !floats.EqualApprox(s.Predict(p.Set).Data, s.Outputs.Data, 1e-9) {
			t.Errorf("a budget of %d gives %d weights, %d knots and the loss %v after %v", budget, len(s.Weights), len(knots), loss, last)
		}
		last = loss
	}
	if last > 1e-3*constant {
		t.Errorf("two terms and two knots are exact, but 20 leave %v of the loss", last/constant)
	}
}

func TestAStudentAddsToWhatItIsGiven(t *testing.T) {
	p := onGrid(t, func(x []float64) float64 { return 3*math.Sin(x[0]*x[1]) + x[2] })
	given := kernel.View(onGrid(t, func(x []float64) float64 { return math.Sin(x[0] * x[1]) }).Targets, 1, rowCount)
	s := p.Distill(t.Context(), Lesson{Teacher: kernel.View(p.Targets, 1, rowCount), Given: given, Family: Linear, Budget: 1})
	if math.Abs(s.Multiples[0]-3) > 0.01 || len(s.Weights) != 1 || s.Weights[0].Term != (Term{p.Set.Whole(2)}) {
		t.Errorf("the student has %v of what is given, and %+v", s.Multiples, s.Weights)
	}
}
