package adamw

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/losses"
)

// Course says how to fine-tune a trained net.
type Course struct {
	// Frozen marks the parameters that never change.
	Frozen []bool
	// Distills puts the net's own first outputs in the place of the problem's targets.
	Distills bool
	// Classifier is the softmax or the logistic loss, if the outputs are its logits.
	Classifier losses.Classifier
	// ConstantLoss is that of the best model that reads no input.
	ConstantLoss float64
	// Passes over the rows, or 0 for the default.
	Passes float64
}

// FineTuning is a run that starts from a trained net. Its first rounds each begin with a cut by the optimal brain
// surgeon. Each parameter's rate is in proportion to the weights of its unit, since a net
// from elsewhere has scales of its own, and others again in each filter that has taken in a batch norm.
type FineTuning struct {
	*Run
	Course
	// Rounds is their number, and Cuts that of the first ones, which prune.
	Rounds, Cuts int

	layers   *prune.Layers
	executor *executor
	scaled   *preconditioned
	length   int     // of a round, in steps
	first    int     // the weights at the start
	rows     float64 // of all ranks
	best     net     // by the held-out rows, if there are any
}

// NewFineTuning takes a problem with no penalty. With a budget it holds out no rows: the net may
// have been trained on them, and would then seem to lose by any change.
func NewFineTuning(p Problem, course Course) (*FineTuning, error) {
	const rounds, cuts = 16, 8
	f := &FineTuning{Course: course, Rounds: rounds, layers: prune.FindLayers(p.Program)}
	if p.hasBudget() {
		p.Held, f.Cuts = []int{}, cuts
	}
	f.Run = NewRun(p)
	if p.Team == nil { // A short run gains more from its steps than from their precision, unless each is an exchange.
		f.schedule.batch = min(f.schedule.batch, shards)
		f.stepper.part.batch, f.stepper.rows = f.schedule.batch, f.schedule.batchRows()
	}
	f.executor = f.stepper.backend.(*executor)
	f.scaled = &preconditioned{backend: f.executor}
	f.stepper.backend, f.scorer.backend = f.scaled, f.scaled
	for i, v := range p.Start[:p.Program.Weights()] {
		if f.alive[i], f.banned[i] = v != 0, v == 0; v != 0 {
			f.first++
		}
	}
	const usualPasses, fewestSteps, mostSteps = 10, 1200, 20_000
	f.rows = float64(p.Team.Rows(p.RowWeights, f.scorer.table.rows))
	perPass := f.rows / f.schedule.batchRows()
	steps := course.Passes * perPass
	if steps == 0 {
		steps = min(max(usualPasses*perPass, fewestSteps), mostSteps)
	}
	f.length = int(math.Ceil(steps / float64(f.Rounds)))
	f.rebase()
	if err := f.teach(); err != nil || f.Cuts > 0 {
		return f, err
	}
	return f, cmp.Or(f.layers.Measure(p.Start, p.Inputs, p.Team), f.note())
}

// rebase takes up the net's support, with no displacement, and with scales of 0.
func (f *FineTuning) rebase() {
	still, s := f.net, f.scaled
	f.stepper.part.witness(f.x)
	still.x = make([]float32, len(f.x))
	f.stepper.pack(&still, f.levels)
	s.rest(f.x, f.stepper.order)
	s.moveTo(f.stepper.descent.X)
}

// sampleDiagonal estimates that of the Gauss-Newton matrix, up to a factor, from the gradients of random slopes.
func (f *FineTuning) sampleDiagonal(blocks *queue) ([]float64, error) {
	const samples = 16
	own := f.executor.slope
	defer func() { f.executor.slope = own }()
	f.executor.slope = func(slopes, _ []kernel.Tile, block int, _ *lossRoom) {
		random := rand.New(rand.NewPCG(f.problem.Seed+uint64(f.Round), uint64(block)))
		for c := range slopes {
			for s, weight := range f.scorer.table.weightsOf(block) {
				slopes[c][s] = float32(math.Sqrt(weight) * float64(2*random.IntN(2)-1))
			}
		}
	}
	f.executor.dropOut(0, 0)
	diagonal, gradient := make([]float64, len(f.x)), []float32(nil)
	for range samples {
		gradient = zeroed(gradient, len(f.stepper.descent.Gradient))
		if err := f.executor.addGradient(0, gradient, blocks.take(1)); err != nil {
			return nil, err
		}
		for k, i := range f.stepper.order {
			diagonal[i] += float64(gradient[k]) * float64(gradient[k])
		}
	}
	if team := f.problem.Team; team != nil {
		team.Add(diagonal)
	}
	return diagonal, nil
}

// Cut prunes the net until a share of the way to the budget is done.
func (f *FineTuning) Cut(done float64) error {
	blocks, wide := f.queue(false), f.forPruning()
	diagonal, err := f.sampleDiagonal(&blocks)
	if err == nil {
		err = f.layers.Measure(wide.X, f.problem.Inputs, f.problem.Team)
	}
	if err != nil {
		return err
	}
	moves := make([]bool, len(f.x))
	for _, i := range f.stepper.order {
		moves[i] = !f.Frozen[i]
	}
	limit := prune.Limit{Weights: prune.Between(f.first, f.problem.Budget.Weights, (1-done)*(1-done)), Done: done}
	f.problem.Pruner.Cut(wide, f.layers.Curvature(diagonal, moves), limit)
	for i, v := range wide.X {
		if !f.Frozen[i] {
			f.x[i] = float32(v)
		}
	}
	f.rebase()
	return nil
}

// Train takes the steps of a round, or fewer if the share of their time that is used runs ahead. If the
// context ends, it keeps what they have reached.
func (f *FineTuning) Train(ctx context.Context, timeUsed func() float64) error {
	s, blocks := &f.stepper, f.queue(false)
	f.scaled.release(f.layers, f.forPruning().X, s.order, f.Frozen)
	steps, dropout := 0, f.dropout()
	for ; ctx.Err() == nil; steps++ {
		done := max(float64(steps)/float64(f.length), timeUsed())
		if done >= 1 {
			break
		}
		s.backend.dropOut(dropout, f.problem.Seed+uint64(f.Steps+steps))
		if err := s.step(blocks.take(s.part.batch), f.rates(float64(f.Round)+done, f.Steps+steps)); err != nil {
			return err
		}
	}
	f.scaled.moveTo(s.descent.X)
	for k, i := range s.order {
		f.x[i], f.mean[i], f.square[i] = f.scaled.x[k], s.descent.Mean[k], s.descent.Square[k]
	}
	f.Round, f.Steps, f.Rows = f.Round+1, f.Steps+steps, f.Rows+float64(steps)*f.schedule.batchRows()
	f.rebase()
	return f.note()
}

// dropout is for a classifier that has many weights for its labels. It fades out, so that the last rounds train the net as it will be used.
func (f *FineTuning) dropout() float64 {
	const most, without, fading = 0.1, 2, 4 // a share, and rounds
	if f.Classifier == nil || f.Distills {
		return 0
	}
	return most * min(1, 2*float64(len(f.stepper.order))/f.rows) * min(1, max(0, float64(f.Rounds-without-f.Round)/fading))
}

// rates warms up, since the first second moments are poor, and falls to 0 over the second half.
func (f *FineTuning) rates(position float64, done int) kernel.Rates {
	const usual, warmUp = 0.08, 20 // relative to a unit's weights, and in steps
	rate := usual * math.Sqrt(float64(f.schedule.batch)/largestBatch)
	rates := f.schedule.rates(0, done, 0)
	rates.Rate, rates.Keep = float32(rate*min(1, float64(done+1)/warmUp, 2*(1-position/float64(f.Rounds)))), 1
	return rates
}

// note scores the net, and remembers it if it is the best on the held-out rows.
func (f *FineTuning) note() error {
	const sample = 8 // blocks, where none are held out
	blocks := sample
	if f.schedule.heldBlocks > 0 {
		blocks = mostHeld
	}
	record, err := f.measure(blocks)
	if err != nil {
		return err
	}
	f.describe(&record)
	if f.History = append(f.History, record); record.HeldOut != nil && (f.best.x == nil || record.HeldOut.Loss < f.best.HeldOut) {
		f.HeldOut = record.HeldOut.Loss
		f.best = f.clone()
	}
	return nil
}

// Result returns the parameters: the best by the held-out rows, if there are any.
func (f *FineTuning) Result() []float64 {
	x := f.forPruning().X
	if f.best.x != nil {
		x = f.best.forPruning().X
	}
	for i, isFrozen := range f.Frozen {
		if isFrozen {
			x[i] = f.problem.Start[i] // with all its digits
		}
	}
	return x
}
