// Package glm_test compares fits with offsets, class weights and the gamma, Tweedie and quantile
// losses with those of glum and scikit-learn. record_glm_peers.py makes the fixture.
package glm_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

type fixture struct {
	Inputs            [][]float64
	Extra, RowWeights []float64
	Targets           map[string][]float64
	Cases             []reference
}

type reference struct {
	Loss, Role                   string
	Power, Level                 float64
	Weighted, Balanced           bool
	ClassWeights                 map[string]float64
	Lambda, Objective, Intercept float64
	Coefficients, Predictions    []float64
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func load(t *testing.T) (f fixture) {
	t.Helper()
	if err := json.Unmarshal(must(os.ReadFile("testdata/peers.json")), &f); err != nil || len(f.Cases) == 0 {
		t.Fatal(err)
	}
	return f
}

// problem has any offset as the last column.
func (f *fixture) problem(c reference) (*dataset.Data, proxscore.Options) {
	data := &dataset.Data{Y: f.Targets[c.Loss], Columns: []string{"a", "b", "c", "d", "e", "f", "g", "h"}}
	options := proxscore.Options{Penalty: penalties.L1{Lambda: c.Lambda}, ClassWeights: c.ClassWeights, BalanceClasses: c.Balanced, Loss: map[string]losses.Loss{
		"squared": losses.Squared{}, "logistic": losses.Logistic{}, "poisson": losses.Poisson{}, "gamma": losses.Gamma{},
		"tweedie": losses.Tweedie{Power: c.Power}, "quantile": losses.Quantile{Level: c.Level},
	}[c.Loss]}
	switch c.Role {
	case "offset":
		data.Columns, options.Offset = append(data.Columns, "extra"), "extra"
	case "exposure":
		data.Columns, options.Exposure = append(data.Columns, "extra"), "extra"
	}
	x := mat.NewDense(len(f.Inputs), len(data.Columns), nil)
	for i, row := range f.Inputs {
		copy(x.RawRowView(i), slices.Concat(row, f.Extra[i:i+1]))
	}
	if data.X = x; c.Weighted {
		data.RowWeights = f.RowWeights
	}
	return data, options
}

func fit(t *testing.T, data *dataset.Data, options proxscore.Options) *proxscore.Fitted {
	t.Helper()
	return must(proxscore.Fit(t.Context(), must(models.Linear(len(data.Columns), 1, models.LinearOptions{})), data, options))
}

func TestSmoothLossesReachThePeersOptimum(t *testing.T) {
	f := load(t)
	for _, c := range f.Cases {
		if c.Loss == "quantile" {
			continue
		}
		t.Run(fmt.Sprint(c.Loss, c.Power, c.Role, c.ClassWeights, c.Balanced, c.Lambda), func(t *testing.T) {
			data, options := f.problem(c)
			options.Tolerance = 1e-12
			fitted := fit(t, data, options)
			t.Logf("the objectives differ by %.1e", math.Abs(fitted.Objective/c.Objective-1))
			if fitted.Status != optim.Converged || math.Abs(fitted.Objective/c.Objective-1) > 1e-10 || fitted.Warnings != nil {
				t.Errorf("%s at %.14g, want %.14g; %q", fitted.Status, fitted.Objective, c.Objective, fitted.Warnings)
			}
			weights, intercepts, _ := fitted.Coefficients()
			if got := weights.RawMatrix().Data[:8]; !floats.EqualApprox(got, c.Coefficients, 1e-5) || math.Abs(intercepts[0]-c.Intercept) > 1e-5 {
				t.Errorf("the coefficients are %v and %v, want %v and %v", got, intercepts, c.Coefficients, c.Intercept)
			}
			shipped := must(must(fitted.Shrink()).PredictMatrix(data.X))
			for i, want := range c.Predictions {
				if got := shipped[i].Values[len(shipped[i].Values)-1]; math.Abs(got/want-1) > 1e-4 {
					t.Errorf("row %d is predicted as %v, want %v", i, got, want)
				}
			}
			// The gap must be a bound on the way too.
			for options.MaxIterations = 1; options.MaxIterations < fitted.Iterations; options.MaxIterations++ {
				if early := fit(t, data, options); !(early.Objective-early.Gap <= c.Objective*(1+1e-13)) {
					t.Errorf("after %d steps, %v less the gap %v is above the optimum", early.Iterations, early.Objective, early.Gap)
				}
			}
		})
	}
}

// Rounding off the kink raises the loss by 0 to δ/8, so the exact optimum lies that far below ours.
func TestTheQuantileLossIsWithinItsBoundOfTheLinearProgram(t *testing.T) {
	f := load(t)
	for _, c := range f.Cases {
		for _, delta := range []float64{0, 1e-4} {
			if c.Loss != "quantile" {
				continue
			}
			data, options := f.problem(c)
			options.Loss = losses.Quantile{Level: c.Level, Delta: delta}
			fitted := fit(t, data, options)
			delta = must(fitted.Shrink()).LossParameters().Delta
			excess := fitted.Objective - c.Objective
			t.Logf("τ %v, λ %v, δ %.2g: %.2g of the optimum above it, after %d steps", c.Level, c.Lambda, delta, excess/c.Objective, fitted.Iterations)
			if fitted.Status != optim.Converged || !(excess >= 0 && excess <= fitted.Gap+delta/8) || delta > 0.02 {
				t.Errorf("τ %v, δ %v: %s at %v above the optimum", c.Level, delta, fitted.Status, excess)
			}
		}
	}
}
