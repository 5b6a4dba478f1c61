package diagnose

import (
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/tune"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
)

// shortfalls says what happened, for each status that falls short of a minimum that may exist.
var shortfalls = map[optim.Status]string{
	optim.Stalled:       "the objective stopped falling before the tolerance was met",
	optim.MaxIterations: "the fit used all its steps before the tolerance was met",
	optim.Canceled:      "the fit was stopped before the tolerance was met",
	optim.SmallStep:     "the published step came to rest at a point that is not a minimum",
	optim.Diverged:      "the published step diverged, and this is its last finite point",
}

// Statuses explains why the runs on one problem ended as they did.
type Statuses struct {
	loss      losses.Loss
	extreme   float64 // see problem.Units
	noMinimum string  // why the targets alone rule out a minimum, or ""
}

// NewStatuses looks at the targets once, for any number of runs.
func NewStatuses(p *problem.Problem) Statuses {
	return Statuses{loss: p.Loss, extreme: p.Units.Extreme, noMinimum: findAbsentTarget(p)}
}

// Check returns the warnings about a solution's runs. It corrects their statuses where the targets
// alone rule out a minimum.
func (s Statuses) Check(solution tune.Solution) []string {
	warnings := appendWarning(nil, s.check(solution.Penalized()))
	if solution.Selection != nil {
		if warning := s.check(solution.Result); warning != "" {
			warnings = append(warnings, "in the refit, "+warning)
		}
	}
	return warnings
}

func appendWarning(warnings []string, warning string) []string {
	if warning == "" {
		return warnings
	}
	return append(warnings, warning)
}

func (s Statuses) check(result *optim.Result) string {
	switch stuck := result.Status == optim.Stalled || result.Status == optim.MaxIterations; {
	case s.noMinimum != "" && (result.Status == optim.Converged || result.Status == optim.Stalled || result.Status == optim.NoMinimum):
		result.Status = optim.NoMinimum
		return s.noMinimum
	case stuck && s.extreme != 0:
		return fmt.Sprintf("%s: inputs of a size like %.2g are too far from 1 for this penalty; standardise them", shortfalls[result.Status], s.extreme)
	}
	return statusWarning(result, s.loss)
}

// statusWarning says why a run did not converge, or is "".
func statusWarning(result *optim.Result, loss losses.Loss) string {
	const manySteps = 100 // after fewer, a gap as large as the objective is no sign of trouble
	shortfall, short := shortfalls[result.Status]
	_, classifies := loss.(losses.Classifier)
	switch {
	case result.Status == optim.NoMinimum && classifies:
		return "the problem has no minimum: parameters with no penalty separate the classes, and would grow for ever; give them a penalty"
	case result.Status == optim.NoMinimum:
		return "the problem has no minimum: parameters with no penalty can bring the mean of some rows ever nearer to 0; give them a penalty"
	case !short:
		return ""
	case math.IsInf(result.KKT, 1):
		return shortfall
	case math.IsInf(result.Gap, 1):
		return fmt.Sprintf("%s; the KKT residual is %.2g", shortfall, result.KKT)
	case result.Gap >= result.Objective && (result.Status == optim.Stalled || result.Status == optim.MaxIterations && result.Iterations >= manySteps):
		return shortfall + ", and it may be far from the optimum: inputs with no penalty may be nearly collinear, or have an extreme outlier"
	}
	return fmt.Sprintf("%s; the objective is within %.2g of the optimum", shortfall, result.Gap)
}

// findAbsentTarget says which output's bias would fall for ever, since all its targets are 0. It is "" if none would.
func findAbsentTarget(p *problem.Problem) string {
	const noMinimum = "the problem has no minimum: "
	meanTargets := make([]float64, p.Graph.Outputs())
	for i, share := range p.Shares() {
		for c := range meanTargets {
			meanTargets[c] += share * p.Targets[i*len(meanTargets)+c]
		}
	}
	p.Team.Add(meanTargets)
	loss, asymptotic := p.Loss.(losses.Asymptotic)
	_, shifts := (*plan.Program)(p.Graph).OutputFreedom()
	output := slices.Index(meanTargets, 0)
	switch {
	case !asymptotic || !shifts || output < 0 || !loss.Recedes([]float64{0}):
		return ""
	case len(p.Classes) == len(meanTargets):
		return fmt.Sprintf(noMinimum+"no row with a weight above 0 has the class %q, so its probability falls towards 0 for ever", p.Classes[output])
	}
	return fmt.Sprintf(noMinimum+"target %d is 0 in every row, so its mean falls towards 0 for ever", output+1)
}
