package adamw

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/prune"
)

// Run is one training of a problem.
type Run struct {
	problem Problem
	State
	// Taken counts the steps that this process has taken.
	Taken int

	schedule       schedule
	training, held []int // blocks
	stepper        stepper
	scorer         scorer
	probe          probe
	workBefore     float64 // the last restart
	levels         []float32
	gains          []float64
}

// NewRun lays out the rows.
func NewRun(p Problem) *Run {
	r := &Run{problem: p, State: State{net: newNet(p.Start, p.Lambda)}, levels: make([]float32, len(p.Start)), gains: make([]float64, p.Program.Weights())}
	table := newTable(p, r.random(-1))
	backend := newExecutor(p.Program, table, shards)
	part, schedule := newPart(p, table)
	r.schedule, r.stepper = schedule, stepper{backend: backend, part: &part, rows: schedule.batchRows()}
	r.scorer = scorer{table: table, backend: backend, part: &part, rate: p.Score}
	all := sequence[int](table.blocks())
	r.held, r.training = all[:part.held], all[part.held:]
	return r
}

// random gives each round its own numbers, so that a state needs none.
func (r *Run) random(round int) *rand.Rand {
	const stream = 0x6d696e69 // keeps these numbers apart from others with the same seed
	return rand.New(rand.NewPCG(r.problem.Seed, uint64(stream+round)))
}

// Done estimates the share of the work up to a round that lies behind.
func (r *Run) Done(end int) float64 {
	cost, ahead := r.stepper.backend.cost(), 0.0
	costOfEach := max(float64(cost)/float64(max(len(r.stepper.order), 1)), 1) // a filter's weights work at many places
	for round := r.Round; round < end; round++ {
		if r.problem.Budget.Weights > 0 {
			cost = int(costOfEach * float64(r.problem.Pruner.Allowance(pruningDone(round))))
		}
		ahead += passes * float64(r.schedule.length(cost, r.Overfit)) * r.schedule.batchRows() * float64(cost)
	}
	return (r.Work - r.workBefore) / max(r.Work-r.workBefore+ahead, 1)
}

// Pace fits the rounds from First up to End into a time, of which Used returns the share that has passed.
type Pace struct {
	First, End int
	// Stride, if it is above 1, makes each round stand for so many.
	Stride int
	Used   func() float64
}

// position returns the round that the clock has reached. Early rounds have the most weights, and
// get the most time.
func (p Pace) position() float64 {
	return float64(p.First) + float64(p.End-p.First)*(1-math.Sqrt(1-p.Used()))
}

// Next runs one round. If it is behind its pace, it cuts its steps short and skips later rounds.
// If the context ends, the state stays as it was.
func (r *Run) Next(ctx context.Context, pace Pace) error {
	blocks := r.queue(r.Round >= FinalFrom)
	r.pack()
	length := r.schedule.length(r.stepper.backend.cost(), r.Overfit)
	steps, err := r.takeSteps(ctx, &blocks, 1, length, func() float64 { return pace.position() - float64(r.Round) })
	if err != nil {
		return err
	}
	record, err := r.endSteps(steps, length)
	if err != nil {
		return err
	}
	if record.HeldOut != nil && steps == length {
		r.adapt(record)
	}
	r.Round, r.History = max(r.Round+1, min(max(r.Round+pace.Stride, int(pace.position())), pace.End-1)), append(r.History, record)
	if r.hasStoppedImproving() {
		r.Round = FinalFrom
	}
	return r.selectSupport(&blocks, steps, steps < min(length, fewestSteps))
}

// Restart goes back to the start of the last rounds, at other parameters and another λ. Their zeros are final.
// If weights is above 0, it prunes them to so many.
func (r *Run) Restart(x []float64, lambda float64, weights int) {
	r.net, r.Round, r.workBefore = r.clone(), FinalFrom, r.Work // a checkpoint may still hold the old slices
	r.Lambda = lambda
	for i, v := range x {
		r.x[i], r.mean[i], r.alive[i] = float32(v), 0, v != 0 || i >= r.problem.Program.Weights()
		r.banned[i] = !r.alive[i]
	}
	if weights > 0 {
		r.cut(r.problem.Pruner, prune.Limit{Weights: weights, Done: 1})
	}
}

// Anneal takes the place of the last rounds, in fewer steps and without the rows that the problem holds
// out. Unless a budget decides the support, it then drops the weights that the penalty has driven to 0.
func (r *Run) Anneal(ctx context.Context, timeUsed func() float64) (Record, error) {
	const mostSteps, asRounds = 400, 3
	blocks := r.queue(r.problem.Held == nil)
	r.pack()
	length := min(asRounds*r.schedule.length(r.stepper.backend.cost(), r.Overfit), mostSteps)
	steps, err := r.takeSteps(ctx, &blocks, Rounds-FinalFrom, length, timeUsed)
	if err != nil {
		return Record{}, err
	}
	record, err := r.endSteps(steps, length)
	if err == nil && r.problem.Budget.Weights == 0 {
		r.dropByProx(steps)
	}
	return record, err
}

func (r *Run) queue(withHeld bool) queue {
	blocks := queue{blocks: slices.Clone(r.training), random: r.random(r.Round)}
	if withHeld {
		blocks.blocks = append(blocks.blocks, r.held...)
	}
	return blocks
}

func (r *Run) pack() {
	penalty(r.problem.Blocks).levels(r.levels, &r.net)
	r.stepper.pack(&r.net, r.levels)
}

// takeSteps goes through so many rounds of the schedule in so many steps, or in fewer if the share of
// their time that is used runs ahead.
func (r *Run) takeSteps(ctx context.Context, blocks *queue, rounds, length int, timeUsed func() float64) (steps int, err error) {
	const regardless = 4 // steps even with no time, since pruning needs their moments
	s := &r.stepper
	for ; steps < length; steps++ {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		done := float64(steps) / float64(length)
		if steps >= regardless {
			if done = max(done, timeUsed()); done >= 1 {
				break
			}
		}
		position := float64(r.Round) + float64(rounds)*done
		s.backend.dropOut(r.Dropout*dropoutShare(int(position)), r.problem.Seed+uint64(r.Steps+steps))
		if err := s.step(blocks.take(s.part.batch), r.schedule.rates(position, r.Steps+steps, s.effectiveSize())); err != nil {
			return 0, err
		}
	}
	return steps, nil
}

// endSteps scores where some of the planned steps have led, and moves the net there.
func (r *Run) endSteps(steps, planned int) (Record, error) {
	blocks := mostHeld
	if steps < planned { // time is short
		blocks = min(blocks, 1+steps/4)
	}
	record, err := r.measure(blocks)
	if err != nil {
		return record, err
	}
	r.stepper.unpack(&r.net)
	rows := float64(steps) * r.schedule.batchRows()
	r.Steps, r.Taken, r.Rows, r.Work = r.Steps+steps, r.Taken+steps, r.Rows+rows, r.Work+passes*rows*float64(r.stepper.backend.cost())
	r.describe(&record)
	return record, nil
}

// dropByProx drops the weights that the penalty holds at 0, by the mean gradient of the last steps.
func (r *Run) dropByProx(steps int) {
	if r.Lambda > 0 {
		reach := r.schedule.rate(r.stepper.effectiveSize()) * float64(steps)
		penalty(r.problem.Blocks).dropByProx(&r.net, r.stepper.meanGradient(len(r.x), steps), reach, r.schedule.batchRows())
	}
}

// selectSupport drops and regrows weights for the next round, after a round of so many steps. If that
// was rushed, it only drops.
func (r *Run) selectSupport(blocks *queue, steps int, rushed bool) error {
	// Under quotas alone, or with no penalty, no single weight is ever dropped.
	penalty, byPenalty, fraction := penalty(r.problem.Blocks), !r.problem.hasBudget() && r.Lambda > 0, 0.0
	if (r.problem.Budget.Weights > 0 || byPenalty) && !rushed {
		fraction = dropFraction(r.Round)
	}
	if fraction > 0 {
		if err := r.probe.take(&r.stepper, blocks, &r.net); err != nil {
			return err
		}
		r.Work += r.probe.rows * float64(len(r.x))
	}
	wasAlive := slices.Clone(r.alive)
	room, allowance := len(r.x), r.problem.Pruner.Allowance(pruningDone(r.Round))
	if byPenalty {
		r.dropByProx(steps)
	} else if r.problem.hasBudget() {
		room = allowance - r.cut(r.problem.Pruner, prune.Limit{Weights: allowance - int(fraction*float64(allowance)), Done: pruningDone(r.Round)})
	}
	if fraction == 0 {
		return nil
	}
	if r.probe.gains(r.gains, &r.net, wasAlive); byPenalty {
		r.gains = penalty.violating(&r.net, r.gains, r.probe.sureGradient)
	}
	for _, i := range r.problem.Pruner.Regrow(prune.Net{Alive: r.alive, Banned: r.banned}, r.gains, room) {
		r.mean[i], r.square[i] = 0, r.probed[i]
	}
	return nil
}

// adapt makes dropout follow how much better the net does on the rows that it has seen
// than on those held out. So does λ, unless it is given.
func (r *Run) adapt(record Record) {
	const (
		share       = 0.3 // of the way to its target that either moves in a round, since the scores are noisy
		harmless    = 0.1 // dropout is half the overfit beyond this
		mostDropout = 0.12
		usual       = 0.25 // the overfit at which λ is the first one
		response    = 100  // the ratio of λ between an overfit of 1 and of 0
	)
	if r.HeldOut = record.HeldOut.Loss; !r.problem.Predictive || r.HeldOut <= 0 {
		return
	}
	r.Overfit = max(1-record.Training.Loss/r.HeldOut, 0)
	r.Dropout += share * (min(max((r.Overfit-harmless)/2, 0), mostDropout) - r.Dropout)
	if r.problem.AdaptsLambda {
		r.Lambda *= math.Pow(r.problem.Lambda*math.Pow(response, r.Overfit-usual)/r.Lambda, share)
	}
}

// hasStoppedImproving is the test for early stopping, once the budget is kept.
func (r *Run) hasStoppedImproving() bool {
	const patience = 4 // rounds
	if r.schedule.heldBlocks == 0 || r.Round >= FinalFrom || r.Round <= prunedBy+patience {
		return false
	}
	first := len(r.History) - 1
	for first > 0 && r.History[first-1].HeldOut != nil && r.History[first-1].Round >= prunedBy && r.History[first-1].Round < r.History[first].Round {
		first--
	}
	since := r.History[first:]
	best := slices.MinFunc(since, func(a, b Record) int { return int(math.Copysign(1, a.HeldOut.Loss-b.HeldOut.Loss)) })
	last := since[len(since)-1]
	// Steps are noisy, so the loss may rest for a while: the net must also fit its own rows better meanwhile.
	return r.Round-best.Round > patience && last.HeldOut.Loss-last.Training.Loss > best.HeldOut.Loss-best.Training.Loss+best.HeldOut.StandardError/2
}

// Point returns the parameters, within the budget.
func (r *Run) Point() []float64 {
	n := r.net
	if r.problem.hasBudget() {
		n.x, n.alive, n.banned = slices.Clone(n.x), slices.Clone(n.alive), slices.Clone(n.banned)
		n.cut(r.problem.Pruner, prune.Limit{Weights: r.problem.Budget.Weights, Done: 1})
	}
	return n.forPruning().X
}

// measure scores at most so many blocks of either kind.
func (r *Run) measure(blocks int) (record Record, err error) {
	const fewestBlocks = 8 // of the training rows, for a score that can be compared
	r.stepper.backend.moveTo(r.stepper.descent.X)
	held := r.held[:min(len(r.held), blocks)]
	record = Record{Round: r.Round, Lambda: r.Lambda}
	record.Training, err = r.scorer.score(r.training[:min(len(r.training), max(len(held), fewestBlocks), blocks)])
	if err == nil && r.schedule.heldBlocks > 0 && r.Round < FinalFrom {
		record.HeldOut = new(Score)
		*record.HeldOut, err = r.scorer.score(held)
	}
	return record, err
}

// describe completes a record from the net.
func (r *Run) describe(record *Record) {
	for k, i := range r.stepper.order {
		if i < r.problem.Program.Weights() {
			record.Weights++
			record.Penalty += float64(r.stepper.descent.Levels[k]) * math.Abs(float64(r.x[i])) / r.schedule.batchRows()
		}
	}
	for _, weights := range r.problem.ByInput {
		if slices.ContainsFunc(weights, func(i int) bool { return r.alive[i] }) {
			record.Inputs++
		}
	}
}
