package deploy_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
)

// delayLine has four states. The output reads the third, which reads the second, which reads the first
// input. The other two states read each other and the second input, and nothing else reads them.
func delayLine() (*deploy.Model, *mat.Dense, []float64) {
	model := must(graph.New(2, func(b *graph.Builder, u *G.Node) (*G.Node, error) {
		s, _, err := b.LoopFrom("s", b.Bias("first", 4), func(s *G.Node) (*G.Node, error) {
			return G.Tanh(G.Must(G.Mul(G.Must(G.Concat(1, u, s)), b.Weight("w", 6, 4))))
		})
		return G.Mul(G.Must(s, err), b.Weight("out", 4, 1))
	}))
	u, want := mat.NewDense(40, 2, nil), make([]float64, 40)
	second, third := 0.2, 0.3
	for t := range want {
		u.SetRow(t, []float64{math.Sin(float64(t)), math.Cos(float64(t))})
		want[t], second, third = 5*third, math.Tanh(2*u.At(t, 0)), math.Tanh(-second+0.5*third)
	}
	fit := must(proxscore.Fit(context.Background(), model, &dataset.Data{X: u, Y: want}, proxscore.Options{MaxIterations: 1}))
	fit.X = []float64{
		0, 2, 0, 0, 1, 0, 0, 0, // from the inputs
		0, 0, 0, 1, 0, 0, -1, 0, 0, 0, 0.5, 1, 1, 0, 0, 0, // from the states
		0, 0, 5, 0, 0.1, 0.2, 0.3, 0.4,
	}
	return must(fit.Shrink()), u, want
}

func TestAShrunkenLoopKeepsOnlyTheStatesThatMatter(t *testing.T) {
	m, u, want := delayLine()
	state := m.FirstState()
	if !slices.Equal(state, []float64{0.2, 0.3}) || len(m.Inputs()) != 1 {
		t.Fatalf("the first state is %v, and the inputs are %v", state, m.Inputs())
	}
	all := must(m.PredictMatrix(u))
	for step := range want {
		wantNear(t, must(m.Step(nil, state, u.RawRowView(step))).Values, want[step:step+1], 1e-12)
		wantNear(t, all[step].Values, want[step:step+1], 1e-12)
	}
	before, dst := slices.Clone(state), make([]float64, 1)
	if _, err := m.Step(nil, state, []float64{math.Inf(1), 0}); err == nil || !slices.Equal(state, before) {
		t.Errorf("a bad row gave %v, and moved the state from %v to %v", err, before, state)
	}
	if count := testing.AllocsPerRun(100, func() { must(m.Step(dst, state, u.RawRowView(0))) }); count > 0 {
		t.Errorf("a step allocates %v times", count)
	}
	wantError(t, errorOf(m.Predict(nil, []float64{0, 0})), "use Step")
	wantError(t, errorOf(m.Step(nil, nil, []float64{0, 0})), "carries 2")
}

func TestExportedGoSteps(t *testing.T) {
	const program = `package main
import ("encoding/json"; "math"; "os")
func main() {
	var got []float64
	state := FirstState()
	for t := 0.0; t < %d; t++ {
		p, err := state.Step([]float64{math.Sin(t), 0})
		if _, refused := state.StepText([]string{"x", "0"}); err != nil || refused == nil { os.Exit(1) }
		got = append(got, p.Values[0])
	}
	json.NewEncoder(os.Stdout).Encode(got)
}`
	m, _, want := delayLine()
	var source bytes.Buffer
	must(0, m.WriteGo(&source, "main"))
	directory := t.TempDir()
	for name, content := range map[string][]byte{"model.go": source.Bytes(), "main.go": fmt.Appendf(nil, program, len(want)), "go.mod": []byte("module steps\n\ngo 1.18\n")} {
		must(0, os.WriteFile(filepath.Join(directory, name), content, 0o600))
	}
	run := exec.CommandContext(t.Context(), "go", "run", ".")
	run.Dir, run.Env, run.Stderr = directory, append(os.Environ(), "GOWORK=off"), t.Output()
	var got []float64
	must(0, json.Unmarshal(must(run.Output()), &got))
	wantNear(t, got, want, 1e-12)
}
