// Package train has the two engines that fit a prepared problem, and chooses among them. One takes exact
// steps: those of an optimizer of package optim, in float64. The other runs AdamW on mini-batches.
package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/prune"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// Outcome is a fit's model, and the work that it took.
type Outcome struct {
	*tune.Outcome
	Phases Phases
	// Passes is how often AdamW went through the rows.
	Passes float64
}

// job is what the engines of one fit share.
type job struct {
	Options
	solver  solver
	phases  *Phases
	problem *problem.Problem
	// exactShare is the work that exact steps may add to a search by AdamW, as a share of its multiply-adds.
	// Times are not compared, so that the result can be repeated.
	exactShare float64
	noise      tune.Noise                    // of a net
	starts     map[optim.Model]tune.Solution // of a recurrent model, by fold
	pruner     *prune.Pruner                 // of a net
}

func newJob(p *problem.Problem, o Options) *job {
	phases := new(Phases)
	return &job{Options: o, solver: solver{o.Optimizer, phases, new(sync.Mutex)}, phases: phases, problem: p, starts: map[optim.Model]tune.Solution{}, exactShare: 0.2}
}

// prepareNet says why a budget cannot be kept.
func (j *job) prepareNet() error {
	p := j.problem
	blocks, err := p.Blocks()
	if err == nil {
		j.noise = tune.NoiseOf(p)
		j.pruner, err = prune.New(p.Graph, blocks, p.Layout, j.Budget)
	}
	return err
}

// Fit returns the model at the problem's λ, or the one that validation or a budget selects.
// If the context ends, it returns the best so far, within the budget, and no error.
func Fit(ctx context.Context, p *problem.Problem, o Options) (Outcome, error) {
	if (*plan.Program)(p.Graph).IsTrainedNet() {
		return newJob(p, o).fineTune(ctx)
	}
	return newJob(p, o).fit(ctx)
}

func (j *job) fit(ctx context.Context) (outcome Outcome, err error) {
	p, o := j.problem, j.Options
	batched, err := startsWithAdamW(p, o)
	if err == nil && !batched {
		err = p.CheckMemory(problem.Plan{Solvers: 1}, problem.Smaller)
	}
	if err == nil && (batched || o.Searches() && !p.Graph.Linear() || o.Budget.Units > 0) {
		err = j.prepareNet()
	}
	switch {
	case err != nil:
	case batched:
		outcome, err = j.fitByAdamW(ctx)
	case !o.Searches():
		outcome.Outcome = new(tune.Outcome)
		outcome.Solution, err = j.fitAtLambda(ctx)
	case p.Graph.Linear():
		outcome.Outcome, err = tune.SearchLinear(ctx, p, j.solver, o.Options)
	default:
		outcome.Outcome, err = tune.SearchNet(ctx, p, tune.Engines{Exact: j.newExactTrainer}, o.Options)
	}
	if err == nil && !batched && o.Checkpoint != "" {
		outcome.Warnings = slices.Insert(outcome.Warnings, 0, "no checkpoint was kept, since only the mini-batch phase has them and this fit has none")
	}
	outcome.Phases = *j.phases
	return outcome, err
}

func (j *job) fitAtLambda(ctx context.Context) (s tune.Solution, err error) {
	rows := j.problem.Problem
	if s.Lambda = j.problem.Lambda; rows.Penalty != nil && rows.Penalty.Strength() != s.Lambda {
		rows.Penalty = atStrength{rows.Penalty, s.Lambda}
	}
	if j.triesStarts() {
		j.noise = tune.NoiseOf(j.problem)
		if rows.Start, _, err = j.bestStart(ctx, rows, tune.Allotment{}); err != nil {
			return s, err
		}
	}
	minimize := minimizeFromConvex
	if j.OwnStart {
		minimize = optim.Minimize
	}
	s.Result, err = minimize(ctx, rows, j.Optimizer, recording(j.Settings, &s.History))
	if j.phases.AddRun(j.Optimizer, s.Result); err != nil || !j.Refit {
		return s, err
	}
	return j.solver.Refit(ctx, rows, s, j.Settings)
}

// WholePath returns the model at each λ of a path, from the largest to the smallest, by exact steps.
func WholePath(ctx context.Context, p *problem.Problem, o Options) ([]tune.Solution, error) {
	const usualLength = 100
	if err := p.CheckMemory(p.PathPlan(cmp.Or(len(p.Lambdas), usualLength)), "give fewer values of lambda"); err != nil {
		return nil, err
	}
	j := newJob(p, o)
	if p.Graph.Linear() {
		return tune.LinearPath(ctx, p, j.solver, o.Options)
	}
	if err := j.prepareNet(); err != nil {
		return nil, err
	}
	first, _, err := j.newExactTrainer(tune.Fold{Rows: p.Problem, Settings: o.Settings}).Begin(ctx, tune.Allotment{})
	if err != nil {
		return nil, err
	}
	return tune.NetPath(ctx, p, j.solver, first, o.Options)
}

// AdamW takes over from these sizes on, in rows × parameters. Exact steps have a certificate to
// offer where λ is given, so they are kept for longer there than where it is sought.
const (
	largeToSearch = 1e7
	largeAtLambda = 1e9
	fewestRows    = 1000 // fewer make only a handful of batches
)

// startsWithAdamW chooses the first engine, or says why the one that the options need cannot serve.
func startsWithAdamW(p *problem.Problem, o Options) (bool, error) {
	size := float64(p.Rows) * float64(p.Graph.Size())
	large := p.Rows >= fewestRows && (size >= largeAtLambda || size >= largeToSearch && o.Searches())
	if o.NeverMiniBatch || !large && !o.AlwaysMiniBatch {
		return false, nil
	}
	obstacle := obstacleToAdamW(p, o)
	if obstacle != nil && o.AlwaysMiniBatch {
		return false, fmt.Errorf("the mini-batch phase %w", obstacle)
	}
	return obstacle == nil, nil
}

// obstacleToAdamW completes the sentence "The mini-batch phase …".
func obstacleToAdamW(p *problem.Problem, o Options) error {
	switch {
	case p.Graph.Linear():
		return errors.New("is for nets: exact steps are faster for a linear model")
	case p.Graph.States() > 0:
		return errors.New("cannot train a recurrent model: AdamW does not go through time, and Gauss-Newton steps do")
	case optimizers.IsPublished(o.Optimizer):
		return errors.New("leads to exact steps: the published step has batches of its own")
	case p.Team != nil && p.Together != nil:
		return errors.New("cannot hold out groups or later rows across ranks, where they may be all of one rank's")
	}
	blocks, err := p.Blocks()
	if err == nil && slices.ContainsFunc(blocks, func(block penalties.Block) bool {
		_, bounded := block.Term.(penalties.Bounded)
		_, fusing := block.Term.(penalties.Fusing)
		return bounded || fusing
	}) {
		return errors.New("cannot keep to bounds, or fuse weights")
	}
	return nil
}
