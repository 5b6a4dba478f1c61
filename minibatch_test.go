package proxscore_test

import (
	"context"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

const batchNoise = 0.1

// twoUnits has 20 inputs. Its target comes from a net of 6 weights on the first 4, with noise.
func twoUnits(rows int, seed uint64) *dataset.Data {
	random := rand.New(rand.NewPCG(seed, 9))
	data := &dataset.Data{Y: make([]float64, rows)}
	x := mat.NewDense(rows, 20, nil)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	for i := range data.Y {
		u := x.RawRowView(i)
		data.Y[i] = math.Tanh(2*u[0]-u[1]) - math.Tanh(u[2]+1.5*u[3]) + batchNoise*random.NormFloat64()
	}
	data.X = x
	return data
}

func batchNet(t *testing.T, hidden ...int) *graph.Model {
	t.Helper()
	model, err := models.MLP(20, hidden, 1, models.MLPOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func fitInBatches(ctx context.Context, t *testing.T, model *graph.Model, data *dataset.Data, options proxscore.Options) *proxscore.Fitted {
	t.Helper()
	options.MiniBatch = proxscore.MiniBatchAlways
	fit, err := proxscore.Fit(ctx, model, data, options)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// aliveGroups lists the groups that have a nonzero weight.
func aliveGroups(t *testing.T, fit *proxscore.Fitted, by graph.Grouping) (alive []int) {
	t.Helper()
	groups, err := fit.Model().Groups(by)
	if err != nil {
		t.Fatal(err)
	}
	for k, group := range groups {
		if slices.ContainsFunc(group, func(i int) bool { return fit.X[i] != 0 }) {
			alive = append(alive, k)
		}
	}
	return alive
}

func TestMiniBatchesKeepEachKindOfBudgetAndFindTheSignal(t *testing.T) {
	// The gain makes this no perceptron, so it runs on the general engine.
	general, err := graph.New(20, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		h := G.Must(G.Tanh(G.Must(G.Mul(u, b.Weight("w1", 20, 8)))))
		return G.Mul(G.Must(G.Mul(h, b.Weight("w2", 8))), G.Must(G.Exp(b.Bias("gain"))))
	})
	if err != nil {
		t.Fatal(err)
	}
	train, test := twoUnits(5000, 1), twoUnits(2000, 2)
	for name, model := range map[string]*graph.Model{"perceptron": batchNet(t, 16), "general": general} {
		for kind, options := range map[string]proxscore.Options{
			"weights": {Keep: 16}, "inputs": {KeepInputs: 4}, "units": {KeepUnits: 3}, "all three": {Keep: 14, KeepInputs: 4, KeepUnits: 4},
			"validation": {Validation: &proxscore.Validation{}},
		} {
			t.Run(name+"/"+kind, func(t *testing.T) {
				fit := fitInBatches(t.Context(), t, model, train, options)
				inputs, units := aliveGroups(t, fit, graph.ByInput()), aliveGroups(t, fit, graph.ByUnit(graph.BothSides))
				if options.Keep > 0 && fit.Nonzeros > options.Keep || options.KeepUnits > 0 && len(units) > options.KeepUnits ||
					options.KeepInputs > 0 && !slices.Equal(inputs, []int{0, 1, 2, 3}) || fit.Nonzeros > model.Weights()/2 {
					t.Errorf("the net has %d weights, the inputs %v and the units %v", fit.Nonzeros, inputs, units)
				}
				if rmse, err := fit.RMSE(test); err != nil || !(rmse < 1.2*batchNoise) {
					t.Errorf("the RMSE is %v (%v), and the noise is %v", rmse, err, batchNoise)
				}
				if chosen := fit.Path[fit.Choice.Chosen]; chosen.Nonzeros != fit.Nonzeros || chosen.Validation == nil || fit.Passes == 0 {
					t.Errorf("the choice is %+v, after %v passes", chosen, fit.Passes)
				}
			})
		}
	}
}

// The same objective by exact steps alone is the peer.
func TestMiniBatchesMinimiseUnderAGivenPenalty(t *testing.T) {
	model, data := batchNet(t, 16), twoUnits(5000, 1)
	groups, err := model.Groups(graph.ByInput())
	if err != nil {
		t.Fatal(err)
	}
	for _, penalty := range []penalties.Penalty{penalties.L1{Lambda: 3e-3}, penalties.Group{Lambda: 2e-3, Groups: groups}} {
		exact, err := proxscore.Fit(t.Context(), model, data, proxscore.Options{Penalty: penalty, MaxIterations: 60})
		if err != nil {
			t.Fatal(err)
		}
		fit := fitInBatches(t.Context(), t, model, data, proxscore.Options{Penalty: penalty})
		if !(fit.Objective < 1.05*exact.Objective) || fit.Nonzeros > model.Weights()/4 {
			t.Errorf("%T: the objective is %v with %d weights, and %v with %d by exact steps", penalty, fit.Objective, fit.Nonzeros, exact.Objective, exact.Nonzeros)
		}
	}
	// With a tolerance the exact steps go on, and their curvature from a sample still leads to the certificate.
	fit := fitInBatches(t.Context(), t, model, data, proxscore.Options{Penalty: penalties.L1{Lambda: 3e-3}, Tolerance: 1e-3})
	again, err := proxscore.Fit(t.Context(), model, data, proxscore.Options{Penalty: penalties.L1{Lambda: 3e-3}, Start: fit.X, Tolerance: 2e-3})
	if err != nil || fit.Status != optim.Converged || again.Status != optim.Converged || again.Iterations > 0 {
		t.Errorf("the fit is %s, and all rows' curvature needs %d more steps (%v)", fit.Status, again.Iterations, err)
	}
}

func TestMiniBatchesAreChosenBySizeAndGiveTheSameBitsOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	wide, data := batchNet(t, 800), twoUnits(6400, 1) // wide enough that batches are shared out
	var first []float64
	for threads := 1; threads <= 2; threads++ {
		runtime.GOMAXPROCS(threads)
		fit, err := proxscore.Fit(t.Context(), wide, data, proxscore.Options{Keep: 30})
		if err != nil || fit.Passes == 0 || first != nil && !slices.Equal(first, fit.X) {
			t.Fatalf("on %d threads: other bits, or no mini-batches, or the error %v", threads, err)
		}
		first = fit.X
	}
	checkpoint := filepath.Join(t.TempDir(), "unused")
	small, err := proxscore.Fit(t.Context(), batchNet(t, 2), twoUnits(100, 1), proxscore.Options{Penalty: penalties.L1{Lambda: 0.01}, Checkpoint: checkpoint})
	if err != nil || small.Passes > 0 || !strings.Contains(strings.Join(small.Warnings, ""), "no checkpoint was kept") {
		t.Errorf("a small net took %v passes, with the warnings %q and the error %v", small.Passes, small.Warnings, err)
	}
}

// stoppedAt cancels a fit once it has reported so many rounds.
func stoppedAt(t *testing.T, rounds int, model *graph.Model, data *dataset.Data, options proxscore.Options) *proxscore.Fitted {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Progress = func(p optim.Progress) {
		if p.Iterations == rounds {
			cancel()
		}
	}
	return fitInBatches(ctx, t, model, data, options)
}

func TestAStoppedRunKeepsItsBudgetAndResumesToTheSameResult(t *testing.T) {
	model, data := batchNet(t, 40), twoUnits(1500, 1)
	for _, options := range []proxscore.Options{{Keep: 20, KeepInputs: 6}, {Keep: 20, Validation: &proxscore.Validation{}}} {
		want := fitInBatches(t.Context(), t, model, data, options)
		options.Checkpoint = filepath.Join(t.TempDir(), "run.safetensors")
		for _, rounds := range []int{1, 7, want.Iterations / 2} {
			if fit := stoppedAt(t, rounds, model, data, options); fit.Status != optim.Canceled || fit.Nonzeros > options.Keep {
				t.Errorf("after %d rounds the fit is %s, with %d weights", rounds, fit.Status, fit.Nonzeros)
			}
		}
		var steps []optim.Progress
		options.Progress = func(p optim.Progress) { steps = append(steps, p) }
		if got := fitInBatches(t.Context(), t, model, data, options); !slices.Equal(got.X, want.X) || got.Status != want.Status {
			t.Error("the resumed run ends elsewhere")
		}
		if steps[0].Iterations != want.Iterations/2+1 || !(steps[0].Done > 0 && steps[0].Done < 1) {
			t.Errorf("the run was resumed at %+v", steps[0])
		}
	}
}

var writeCheckpoint = flag.Bool("write-checkpoint", false, "write the fixture of a new checkpoint format")

func TestACheckpointOfEachFormatOpens(t *testing.T) {
	const fixture = "testdata/checkpoint-1.safetensors"
	model, data, options := batchNet(t, 4), twoUnits(600, 1), proxscore.Options{Keep: 12, Validation: &proxscore.Validation{}, Checkpoint: fixture}
	if *writeCheckpoint {
		_ = os.Remove(fixture) // or the run would resume from it
		stoppedAt(t, 60, model, data, options)
	}
	whole, err := os.ReadFile(fixture)
	if err != nil {
		t.Fatal(err)
	}
	options.Checkpoint, options.MiniBatch = filepath.Join(t.TempDir(), "copy"), proxscore.MiniBatchAlways
	resume := func(content []byte, data *dataset.Data, options proxscore.Options) (firstRound int, err error) {
		if err := os.WriteFile(options.Checkpoint, content, 0o600); err != nil {
			t.Fatal(err)
		}
		options.Progress = func(p optim.Progress) { firstRound = min(p.Iterations, firstRound) }
		firstRound = math.MaxInt
		_, err = proxscore.Fit(t.Context(), model, data, options)
		if kept, _ := os.ReadFile(options.Checkpoint); err != nil && !slices.Equal(kept, content) {
			t.Error("a file that was refused has been overwritten")
		}
		return firstRound, err
	}
	if round, err := resume(whole, data, options); err != nil || round != 61 {
		t.Fatalf("the run went on at round %d, with the error %v", round, err)
	}

	altered, otherSeed := slices.Clone(whole), options
	altered[len(whole)/2+len(whole)/4]++
	otherSeed.Seed++
	for want, err := range map[string]error{
		"damaged":        second(resume(altered, data, options)),
		"the checkpoint": second(resume(whole[:len(whole)-1], data, options)),
		"upgrade":        second(resume([]byte(strings.Replace(string(whole), `checkpoint":"1"`, `checkpoint":"9"`, 1)), data, options)),
		"other data":     second(resume(whole, twoUnits(600, 2), options)),
		"seed":           second(resume(whole, data, otherSeed)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func second(_ int, err error) error { return err }

func TestATimeLimitStillKeepsTheBudget(t *testing.T) {
	fit := fitInBatches(t.Context(), t, batchNet(t, 40), twoUnits(1500, 1), proxscore.Options{Keep: 20, TimeLimit: time.Nanosecond})
	if fit.Status != optim.Canceled || fit.Nonzeros > 20 || fit.Passes > 0 {
		t.Errorf("the fit is %s, with %d weights after %v passes", fit.Status, fit.Nonzeros, fit.Passes)
	}
}

func TestMiniBatchesRefuse(t *testing.T) {
	const always = proxscore.MiniBatchAlways
	net, data := batchNet(t, 4, 4), twoUnits(100, 1)
	for want, options := range map[string]proxscore.Options{
		`MiniBatch is "often"`: {MiniBatch: "often"},
		"2 hidden layers":      {KeepUnits: 1},
		"bounds":               {MiniBatch: always, Penalty: penalties.NonNegative(nil)},
		"batches of its own":   {MiniBatch: always, Penalty: penalties.L1{Lambda: 1}, Optimizer: optim.ProxGGNSCORE{Step: optim.Published{}}},
		"lambda is -1":         {MiniBatch: always, Penalty: penalties.L1{Lambda: -1}},
		"time limit":           {TimeLimit: -1},
		"the checkpoint":       {MiniBatch: always, Checkpoint: filepath.Join(t.TempDir(), "no", "folder")},
	} {
		if _, err := proxscore.Fit(t.Context(), net, data, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := proxscore.Fit(t.Context(), batchNet(t), data, proxscore.Options{MiniBatch: always}); err == nil || !strings.Contains(err.Error(), "is for nets") {
		t.Errorf("for a linear model, got %v", err)
	}
}
