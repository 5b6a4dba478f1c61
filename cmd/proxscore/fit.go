package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/optim"
)

var miniBatchNames = []string{"auto", string(proxscore.MiniBatchAlways), string(proxscore.MiniBatchNever)}

// job is one run of "fit", as its flags and data have settled it.
type job struct {
	*fitFlags
	streams
	train, test *dataset.Data // test may be nil
	outputs     int
	trained     *graph.Model  // from the file in --model, or nil
	saved       *deploy.Model // that file, if it is one of ours
	team        *ranks.Team   // nil in a single process
}

func (j *job) run(ctx context.Context, paths []string) error {
	outputs := givenOutputs(j.given, output{"out", j.outPath}, output{"report", j.reportPath}, output{"checkpoint", j.checkpoint})
	if j.team.Rank() == 0 {
		inputs := append(withMatches(slices.Concat(paths, []string{j.testPath})), j.targetPath, j.testTargetPath, j.groups, j.edges)
		if j.isTrained() {
			inputs = append(inputs, j.model)
		}
		if err := j.checkOutputs(outputs, inputs...); err != nil {
			return err
		}
	}
	if err := j.poolingNotes(func() error { return j.readData(paths) }); err != nil {
		return err
	}
	if err := file.CheckRoom(j.train.Preparation); err != nil {
		return err
	}
	model, err := j.newModel()
	if err == nil {
		err = j.settleShares(model)
	}
	if err != nil {
		return err
	}
	if !j.json {
		j.describeData()
	}
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process
	// These must not, before the model is saved: Ctrl-C also ends a pipe's reader, and timeout sends SIGTERM twice.
	survived := make(chan os.Signal, 1)
	signal.Notify(survived, syscall.SIGPIPE, syscall.SIGTERM)
	defer signal.Stop(survived)

	start := time.Now()
	fitted, err := j.fit(ctx, model)
	if err != nil {
		return err
	}
	elapsed := time.Since(start)
	if fitted, err = j.withDecision(fitted); err != nil {
		return err
	}
	for _, warning := range fitted.Warnings {
		j.warn(warning)
	}
	// One output that fails must not cost the others.
	if err := errors.Join(j.save(fitted), j.print(fitted, elapsed), j.writeReport(fitted)); err != nil || j.json {
		return err
	}
	j.describeOutputs()
	return nil
}

func (j *job) fit(ctx context.Context, model *graph.Model) (*proxscore.Fitted, error) {
	s, err := j.readStructure(model)
	if err != nil {
		return nil, err
	}
	options := proxscore.Options{
		Loss: j.namedLoss(), Penalty: j.choosePenalty(s), Optimizer: j.chooseOptimizer(), Refit: j.refit,
		Keep: j.keep, KeepInputs: j.keepInputs, KeepUnits: j.keepUnits, TimeLimit: j.timeLimit, Checkpoint: j.checkpoint,
		KeepBytes: j.keepBytes, Int8: j.int8,
		// Fused would make the standardised weights equal, and not the coefficients.
		Standardize: !j.noStandardize && j.penalty != "fused",
		Seed:        j.seed, Tolerance: j.tolerance, MaxIterations: j.maxIterations,
	}
	if j.addGLM(&options); j.miniBatch != "auto" {
		options.MiniBatch = proxscore.MiniBatch(j.miniBatch)
	}
	switch {
	case j.given("lambda") && options.Penalty == nil:
		options.Lambdas = []float64{j.lambda}
	case j.given("cv") || j.given("choose") || !j.given("lambda") && j.keep == 0 && j.keepInputs == 0 && j.keepUnits == 0 && j.keepBytes == 0:
		options.Validation = &proxscore.Validation{Folds: j.folds, OneStandardError: j.choose == "1se"}
	}
	if err := j.forTrained(&options); err != nil {
		return nil, err
	}
	if line := newProgressLine(j.stderr); line != nil {
		options.Progress = line.show
		defer line.erase()
	}
	if j.model == autoModel {
		return j.fitAuto(ctx, options)
	}
	if j.step == "published" && options.Validation != nil {
		return j.fitPublished(ctx, model, s, options)
	}
	return proxscore.Fit(ctx, model, j.train, options)
}

// fitPublished has the exact step choose λ, since the published one has no path.
func (j *job) fitPublished(ctx context.Context, model *graph.Model, s structure, options proxscore.Options) (*proxscore.Fitted, error) {
	if options.TimeLimit > 0 { // for both fits together
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.TimeLimit)
		defer cancel()
	}
	search := options
	search.Optimizer, search.Int8 = nil, false
	found, err := proxscore.Fit(ctx, model, j.train, search)
	if err != nil || found.Status == optim.Canceled {
		return found, err
	}
	fmt.Fprintf(j.stderr, "note: for the published step, lambda was %s with the exact step\n", found.Choice)
	j.lambda = found.Lambda
	options.Penalty, options.Validation = j.choosePenalty(s), nil
	fitted, err := proxscore.Fit(ctx, model, j.train, options)
	if err == nil {
		fitted.Choice, fitted.Path, fitted.Phases = found.Choice, found.Path, append(found.Phases, fitted.Phases...)
	}
	return fitted, err
}

func (f *fitFlags) chooseOptimizer() optim.Optimizer {
	var step optim.Step = optim.Exact{Mu: f.mu}
	if f.step == "published" {
		step = optim.Published{Mu: f.mu, Alpha: f.alpha}
	}
	switch f.optimizer {
	case "newton":
		return optim.ProxNSCORE{Step: step}
	case "lbfgs":
		return optim.ProxLQNSCORE{Step: step}
	}
	return optim.ProxGGNSCORE{Step: step}
}
