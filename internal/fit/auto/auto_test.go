package auto

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/kernel"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// ridge has two targets, of which the first bends along a direction that no few products of inputs can follow.
func ridge(count int) *problem.Problem {
	random, x := rand.New(rand.NewPCG(1, 2)), mat.NewDense(count, 6, nil)
	x.Apply(func(int, int, float64) float64 { return 500 + random.NormFloat64() }, x)
	data := &dataset.Data{X: x}
	for i := range count {
		data.Y = append(data.Y, 1e6+math.Tanh(floats.Sum(x.RawRowView(i))-3000)+0.1*random.NormFloat64(), x.At(i, 0)/10+0.1*random.NormFloat64())
	}
	return must(problem.PrepareLinear(data, problem.Options{}))
}

func TestANetWinsOnARidgeAndItsGraphIsWhatWasScored(t *testing.T) {
	p := ridge(2100)
	o := must(Fit(t.Context(), p, Options{Budget: 29, Folds: 2}))
	outputs := must(o.Model.Predict(o.X, must(o.Units.Apply(p.Data.X))))
	loss := math.Pow(floats.Distance(outputs.RawMatrix().Data, p.Targets, 2), 2) / 2 / float64(p.Rows)
	const noise = 2 * 0.1 * 0.1 / 2
	if o.Kind != Net || o.Size() > 29 || math.Abs(loss/o.TrainingLoss-1) > 1e-6 || loss > 1.2*noise {
		t.Errorf("the graph has the loss %v, and the student %v: %+v", loss, o.TrainingLoss, o.Description)
	}
}

func TestStackingAveragesErrorsThatCancel(t *testing.T) {
	j := &job{source: ridge(50)}
	must(j.setRows())
	var members []*member
	for _, miss := range []float64{1, 50, -3} {
		m := &member{pooled: kernel.NewMatrix(2, 50)}
		kernel.Transpose(m.pooled, kernel.View(j.whole.Targets, 50, 2))
		floats.AddConst(miss, m.pooled.Data)
		for range j.folds {
			m.fits = append(m.fits, fit{outputs: m.pooled})
		}
		members = append(members, m)
	}
	got := j.stack(members)
	if len(got.members) != 2 || math.Abs(got.members[0].share-0.75) > 1e-12 || got.stretch != 1 {
		t.Errorf("the teacher has %d members, the first with the share %v, and the stretch %v", len(got.members), got.members[0].share, got.stretch)
	}
}

func TestTheSimplestOfTiesIsChosen(t *testing.T) {
	var candidates []Candidate
	for _, loss := range []float64{1.1, math.Inf(1), 1.001, 1} {
		candidates = append(candidates, Candidate{Validation: problem.Score{Loss: loss}})
	}
	if got := choose(candidates); got != 2 {
		t.Errorf("candidate %d was chosen", got)
	}
}
