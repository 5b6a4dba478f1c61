package properties_test

import (
	"cmp"
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/internal/optimizers"
	"github.com/proxscore/proxscore/optim"
)

// checkEnding fails unless a convex fit has converged, or has no minimum under a loss that allows that.
func checkEnding(t *rapid.T, p problem, fitted *proxscore.Fitted) {
	recedes := p.loss == "logistic" || p.loss == "softmax" || p.loss == "poisson"
	if fitted.Status != optim.Converged && (fitted.Status != optim.NoMinimum || !recedes) {
		t.Fatalf("unfinished: %s at %+v\n%v", fitted.Status, fitted.Progress, p)
	}
}

// checkCertificate compares what a fit claims with the oracle, and with an objective that has been reached elsewhere.
func checkCertificate(t *rapid.T, p problem, fitted *proxscore.Fitted, reached float64) {
	o := newOracle(p)
	x := o.point(fitted.X)
	objective, rounding := o.objective(x), o.rounding(x)
	if !(math.Abs(objective-fitted.Objective) <= rounding) {
		t.Fatalf("wrong objective: %v, and by the formula %v\n%v", fitted.Objective, objective, p)
	}
	for i, lower := range p.penalty.lower {
		if !(fitted.X[i] >= lower && fitted.X[i] <= p.penalty.upper[i]) {
			t.Fatalf("out of bounds: weight %d is %v\n%v", i, fitted.X[i], p)
		}
	}
	reached = min(reached, o.improve(x))
	for _, step := range append(fitted.History, fitted.Progress) {
		if !(step.Objective-step.Gap <= reached+rounding) {
			t.Fatalf("false gap: %+v, but %v can be reached\n%v", step, reached, p)
		}
	}
	if allowed := cmp.Or(p.tolerance, 1e-8) * max(objective, 1e-6*o.scale()); fitted.Status == optim.Converged && objective-reached > allowed+rounding {
		t.Fatalf("false convergence: at %v, but %v can be reached\n%v", objective, reached, p)
	}
}

// bestKnown is the oracle's objective at the end of an accurate fit.
func bestKnown(t *rapid.T, p problem) float64 {
	p.optimizer, p.tolerance = nil, 1e-13
	o := newOracle(p)
	x := o.point(p.fit(t).X)
	return o.objective(x) + o.rounding(x)
}

func TestAConvexFitEndsAtItsMinimumAndItsGapIsAlwaysTrue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := drawRandom(t)
		p := drawProblem(t, random, allLosses, convexPenalties)
		p.tolerance = oneOf(random, 0, 0, 1e-2, 1e-5)
		fitted := p.fit(t)
		checkCertificate(t, p, fitted, bestKnown(t, p))
		checkEnding(t, p, fitted)
	})
}

// These need not reach the minimum, but must not claim to.
func TestTheOtherOptimizersGapsAreTrue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := drawRandom(t)
		p := drawProblem(t, random, allLosses, convexPenalties)
		p.optimizer = oneOf[optim.Optimizer](random, optim.ProxLQNSCORE{}, optim.ProxNSCORE{}, optim.ProxGGNSCORE{Step: optim.Published{}})
		if optimizers.IsPublished(p.optimizer) {
			p.penalty.makeFelt(p.weights())
		}
		options := p.options()
		options.MaxIterations = 30
		fitted, err := proxscore.Fit(context.Background(), p.model(), p.data(), options)
		if err != nil {
			t.Fatalf("%v\n%v", err, p)
		}
		checkCertificate(t, p, fitted, bestKnown(t, p))
	})
}

func TestEveryModelOfAPathIsTheMinimumAtItsLambda(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := drawRandom(t)
		p := drawProblem(t, random, allLosses, convexPenalties)
		p.penalty.makeFelt(p.weights())
		lambdas, fall := []float64{30 * p.penalty.lambda}, oneOf(random, 0.9, 0.6, 0.5)
		for range 5 {
			lambdas = append(lambdas, fall*lambdas[len(lambdas)-1])
		}
		p.penalty.lambda = 0
		options := p.options()
		options.Lambdas = lambdas
		path, err := proxscore.FitPath(context.Background(), p.model(), p.data(), options)
		if err != nil || len(path) != len(lambdas) {
			t.Fatalf("%d models, and the error %v\n%v", len(path), err, p)
		}
		for k, fitted := range path {
			p.penalty.lambda = lambdas[k]
			checkEnding(t, p, fitted)
			if k%2 == 1 {
				checkCertificate(t, p, fitted, math.Inf(1))
			}
		}
	})
}

// checkStationary is for a fit with no gap, whose residual is at most a thousandth of λ.
func checkStationary(t *rapid.T, p problem, x, gradient []float64, weights int, slack float64) {
	for i, slope := range gradient {
		residual := math.Abs(slope)
		if i < weights {
			residual = p.penalty.residual(i, x[i], slope)
		}
		if !(residual <= 1e-3*p.penalty.lambda+slack) {
			t.Fatalf("false convergence: parameter %d is %v, with the residual %v\n%v", i, x[i], residual, p)
		}
	}
}

func TestAConvergedFitUnderAConcavePenaltyIsStationary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t, drawRandom(t), allLosses, concavePenalties)
		options := p.options()
		options.MaxIterations = 100
		fitted, err := proxscore.Fit(context.Background(), p.model(), p.data(), options)
		if err != nil {
			t.Fatalf("%v\n%v", err, p)
		}
		if factors := p.penalty.factors; factors != nil && slices.Max(factors) == 0 && !math.IsInf(fitted.Gap, 1) {
			checkCertificate(t, p, fitted, math.Inf(1)) // Nothing is penalised, so the problem is convex and stops on its gap.
		} else if fitted.Status == optim.Converged {
			o := newOracle(p)
			x := o.point(fitted.X)
			_, gradient := o.meanLoss(x)
			// Sparse columns are not centred, and the intercept's residual then adds to theirs.
			slack := 1e-3 * p.penalty.lambda * max(slices.Max(o.centers), -slices.Min(o.centers)) / slices.Min(o.scales)
			checkStationary(t, p, x, gradient, p.weights(), slack+o.rounding(x))
		}
	})
}
