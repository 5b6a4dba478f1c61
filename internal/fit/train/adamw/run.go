package adamw

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/model/plan"
)

// Run is one training of a problem.
type Run struct {
	problem Problem
	State

	schedule       schedule
	training, held []int // blocks
	stepper        stepper
	scorer         scorer
	selector       *prune.Selector
	probe          probe
	levels, gains  []float32
}

// NewRun lays out the rows.
func NewRun(p Problem) *Run {
	weights := p.Program.Weights()
	r := &Run{
		problem: p, State: State{net: newNet(p.Start, p.Lambda, 0)}, selector: prune.NewSelector(weights, p.Blocks, p.Weights, p.Quotas),
		levels: make([]float32, len(p.Start)), gains: make([]float32, weights),
	}
	table := newTable(p, r.random(-1))
	backend := newBackend(p.Program, table, shards)
	part, schedule := newPart(p, table)
	r.schedule, r.stepper = schedule, stepper{backend: backend, part: &part, rows: schedule.batchRows()}
	r.scorer = scorer{table: table, backend: backend, part: &part, rate: p.Score}
	all := sequence[int](table.blocks())
	r.held, r.training = all[:part.held], all[part.held:]
	r.problem.Search = p.Search && schedule.heldBlocks > 0
	return r
}

func newBackend(p *plan.Program, t *table, workers int) backend {
	if links := p.Chain(); links != nil {
		return newChain(links, t, workers)
	}
	return newGeneral(p, t, workers)
}

// random gives each round its own numbers, so that a state needs none.
func (r *Run) random(round int) *rand.Rand {
	const stream = 0x6d696e69 // keeps these numbers apart from others with the same seed
	return rand.New(rand.NewPCG(r.problem.Seed, uint64(stream+round)))
}

// Searches reports whether the run chooses λ. It cannot if there are no rows to spare.
func (r *Run) Searches() bool { return r.problem.Search }

// RoundsLeft is the most rounds that may follow.
func (r *Run) RoundsLeft() int {
	if r.problem.Search && r.Trial < tune.TrialCount {
		return (tune.TrialCount-r.Trial)*finalFrom - r.Round + rounds - finalFrom
	}
	return rounds - r.Round
}

// Done estimates the share of the run's work that lies behind.
func (r *Run) Done() float64 {
	var ahead float64
	if !r.problem.hasBudget() || r.problem.Search {
		ahead = float64(r.RoundsLeft()) * r.Work / float64(max(len(r.History), 1))
	}
	if ahead == 0 {
		cost := r.stepper.backend.cost()
		for round := r.Round; round < rounds; round++ {
			if _, follows := r.stepper.backend.(*chain); follows && r.problem.Weights > 0 {
				cost = r.selector.Allowance(pruningDone(round))
			}
			ahead += passes * float64(r.schedule.length(cost, r.Overfit)) * r.schedule.batchRows() * float64(cost)
		}
	}
	return r.Work / max(r.Work+ahead, 1)
}

// Next runs one round. Unless it is zero, until cuts the round's steps short. If the
// context ends, the state stays as it was.
func (r *Run) Next(ctx context.Context, until time.Time) error {
	blocks := queue{blocks: slices.Clone(r.training), random: r.random(r.Round)}
	if r.Round >= finalFrom {
		blocks.blocks = append(blocks.blocks, r.held...)
	}
	r.pack()
	steps, err := r.takeSteps(ctx, &blocks, until)
	if err != nil {
		return err
	}
	record, err := r.measure()
	if err != nil {
		return err
	}
	r.stepper.unpack(&r.net)
	rows := float64(steps) * r.schedule.batchRows()
	r.Steps, r.Rows, r.Work = r.Steps+steps, r.Rows+rows, r.Work+passes*rows*float64(r.stepper.backend.cost())
	r.describe(&record)
	if record.HeldOut != nil {
		r.adapt(record)
	}
	r.Round, r.History = r.Round+1, append(r.History, record)
	if r.hasStoppedImproving() {
		r.Round = finalFrom
	}
	if err := r.selectSupport(&blocks, steps); err != nil {
		return err
	}
	if r.Round == finalFrom && r.problem.Search {
		r.endTrial()
	}
	return nil
}

func (r *Run) pack() {
	penalty(r.problem.Blocks).levels(r.levels, &r.net)
	r.stepper.pack(&r.net, r.levels)
}

func (r *Run) takeSteps(ctx context.Context, blocks *queue, until time.Time) (steps int, err error) {
	const regardless = 4 // steps of a round that is out of time, since pruning needs their moments
	s := &r.stepper
	length := r.schedule.length(s.backend.cost(), r.Overfit)
	for ; steps < length && (until.IsZero() || steps < regardless || r.problem.Team.All(time.Now().Before(until))); steps++ {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		s.backend.dropOut(r.Dropout*dropoutShare(r.Round), r.problem.Seed+uint64(r.Steps+steps))
		rates := r.schedule.rates(float64(r.Round)+float64(steps)/float64(length), r.Steps+steps, len(s.order))
		if err := s.step(blocks.take(s.part.batch), rates); err != nil {
			return 0, err
		}
	}
	return steps, nil
}

// selectSupport drops and regrows weights for the next round, after a round of so many steps.
func (r *Run) selectSupport(blocks *queue, steps int) error {
	// Under quotas alone, or with no penalty, no single weight is ever dropped.
	penalty, byPenalty, fraction := penalty(r.problem.Blocks), !r.problem.hasBudget() && r.Lambda > 0, 0.0
	if r.problem.Weights > 0 || byPenalty {
		fraction = dropFraction(r.Round)
	}
	if fraction > 0 {
		if err := r.probe.take(&r.stepper, blocks, &r.net); err != nil {
			return err
		}
		r.Work += r.probe.rows * float64(len(r.x))
	}
	wasAlive := slices.Clone(r.alive)
	room := r.selector.Drop(r.forPruning(), pruningDone(r.Round), fraction)
	if byPenalty {
		reach := r.schedule.rate(len(r.stepper.order)) * float64(steps)
		penalty.dropByProx(&r.net, r.stepper.meanGradient(len(r.x), steps), reach, r.schedule.batchRows())
	}
	if fraction == 0 {
		return nil
	}
	if r.probe.gains(r.gains, &r.net, wasAlive); byPenalty {
		r.gains = penalty.violating(&r.net, r.gains, r.probe.sureGradient)
	}
	for _, i := range r.selector.Regrow(r.forPruning(), r.gains, room) {
		r.mean[i], r.square[i] = 0, r.probed[i]
	}
	return nil
}

// adapt makes dropout follow how much better the net does on the rows that it has seen
// than on those held out. So does λ, unless it is given or sought by trials.
func (r *Run) adapt(record Record) {
	const (
		share       = 0.3 // of the way to its target that either moves in a round, since the scores are noisy
		harmless    = 0.1 // dropout is half the overfit beyond this
		mostDropout = 0.12
	)
	if r.HeldOut = record.HeldOut.Loss; !r.problem.Predictive || r.HeldOut <= 0 {
		return
	}
	r.Overfit = max(1-record.Training.Loss/r.HeldOut, 0)
	r.Dropout += share * (min(max((r.Overfit-harmless)/2, 0), mostDropout) - r.Dropout)
	if !r.problem.Search {
		r.Lambda = tune.FollowOverfit(r.Lambda, r.problem.Lambda, r.Overfit, share)
	}
}

// hasStoppedImproving is the test for early stopping, once the budget is kept.
func (r *Run) hasStoppedImproving() bool {
	const patience = 4 // rounds
	if r.schedule.heldBlocks == 0 || r.Round >= finalFrom || r.Round <= prunedBy+patience {
		return false
	}
	since := r.History[len(r.History)-(r.Round-prunedBy):]
	best := slices.MinFunc(since, func(a, b Record) int { return int(math.Copysign(1, a.HeldOut.Loss-b.HeldOut.Loss)) })
	last := since[len(since)-1]
	// Steps are noisy, so the loss may rest for a while: the net must also fit its own rows better meanwhile.
	return r.Round-best.Round > patience && last.HeldOut.Loss-last.Training.Loss > best.HeldOut.Loss-best.Training.Loss+best.HeldOut.StandardError/2
}

// endTrial starts again at another λ. After the last trial it goes on with the best.
func (r *Run) endTrial() {
	ended := r.net
	improved := r.best == nil || ended.HeldOut < r.best.HeldOut
	if r.Trial++; improved {
		r.best = &ended
	}
	if r.Trial == tune.TrialCount {
		r.net, r.best = *r.best, nil
	} else {
		r.net, r.Round = newNet(r.problem.Start, tune.NextTrial(r.best.Lambda, improved), r.Trial), 0
	}
}

// Point returns the best parameters so far, within the budget, with their λ and their trial.
func (r *Run) Point() (x []float64, lambda float64, trial int) {
	n := *cmp.Or(r.best, &r.net)
	n.x, n.alive, n.banned = slices.Clone(n.x), slices.Clone(n.alive), slices.Clone(n.banned)
	r.selector.Drop(n.forPruning(), 1, 0)
	x = make([]float64, len(n.x))
	for i, v := range n.x {
		x[i] = float64(v)
	}
	return x, n.Lambda, n.Origin
}

func (r *Run) measure() (record Record, err error) {
	const fewestBlocks = 8 // of the training rows, for a score that can be compared
	r.stepper.backend.moveTo(r.stepper.descent.X)
	record = Record{Trial: r.Origin, Round: r.Round, Lambda: r.Lambda}
	record.Training, err = r.scorer.score(r.training[:min(len(r.training), max(len(r.held), fewestBlocks))])
	if err == nil && r.schedule.heldBlocks > 0 && r.Round < finalFrom {
		record.HeldOut = new(Score)
		*record.HeldOut, err = r.scorer.score(r.held)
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
