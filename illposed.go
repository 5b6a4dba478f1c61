package proxscore

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

// examineTargets refuses targets that cannot be fitted, and warns of those that are too few.
func (t *task) examineTargets() error {
	totals := make([]float64, t.model.Outputs())
	for i, share := range shares(t.data) {
		for c := range totals {
			totals[c] += share * t.problem.Targets[i*len(totals)+c]
		}
	}
	t.team.Add(totals)
	classes := t.units.classes
	switch {
	case classes != nil && !hasProbabilities(t.data) && isConstant(t.problem):
		return errors.New("all rows with a weight above 0 have one class, so there is nothing to tell apart")
	case t.allRows == 1:
		t.warnings = append(t.warnings, "there is only one row, so nothing shows how the target changes with the inputs")
	case len(classes) > 2 && 2*len(classes) > t.allRows:
		t.warnings = append(t.warnings, fmt.Sprintf("there are %d classes in only %d rows, so few can be learnt: the target may be an identifier, or a number to regress on", len(classes), t.allRows))
	}
	t.absence = t.findAbsence(totals)
	return t.checkTargetRange()
}

// findAbsence says which output's bias would fall for ever, since all its targets are 0. It is "" if none would.
func (t *task) findAbsence(meanTargets []float64) string {
	const noMinimum = "the problem has no minimum: "
	loss, asymptotic := t.problem.Loss.(losses.Asymptotic)
	_, shifts := (*plan.Program)(t.model).OutputFreedom()
	output := slices.Index(meanTargets, 0)
	switch {
	case !asymptotic || !shifts || output < 0 || !loss.Recedes([]float64{0}):
		return ""
	case len(t.units.classes) == len(meanTargets):
		return fmt.Sprintf(noMinimum+"no row with a weight above 0 has the class %q, so its probability falls towards 0 for ever", t.units.classes[output])
	}
	return fmt.Sprintf(noMinimum+"target %d is 0 in every row, so its mean falls towards 0 for ever", output+1)
}

// checkTargetRange refuses targets whose squares, and so the objective and its tolerance, would leave float64.
func (t *task) checkTargetRange() error {
	const least, most = 1e-140, 1e150
	_, isSquared := valueOf[losses.Squared](t.problem.Loss)
	if _, isHuber := valueOf[losses.Huber](t.problem.Loss); !isSquared && !isHuber {
		return nil
	}
	size := t.team.Max(max(slices.Max(t.problem.Targets), -slices.Min(t.problem.Targets)))
	switch {
	case size > 0 && size < least:
		return fmt.Errorf("the targets are too small: the squares of numbers like %.2g vanish in float64, so give them in smaller units", size)
	case size > most && isSquared:
		return fmt.Errorf("the targets are too large: the squares of numbers like %.2g overflow float64, so give them in larger units", size)
	}
	return nil
}

// judge returns a result's warning, or "". It corrects the status where the targets alone rule out a minimum.
func (t *task) judge(result *optim.Result) string {
	switch stuck := result.Status == optim.Stalled || result.Status == optim.MaxIterations; {
	case t.absence != "" && (result.Status == optim.Converged || result.Status == optim.Stalled || result.Status == optim.NoMinimum):
		result.Status = optim.NoMinimum
		return t.absence
	case stuck && t.units.extreme != 0:
		return fmt.Sprintf("%s: inputs of a size like %.2g are too far from 1 for this penalty; standardise them", shortfalls[result.Status], t.units.extreme)
	}
	return statusWarning(result, t.problem.Loss)
}

// dependenceWarning says that a linear model's free columns do not determine their coefficients, or is "".
func (t *task) dependenceWarning(lambda float64) string {
	const (
		mostColumns = 1500
		advice      = ", so the coefficients are not unique (the inputs are rank deficient): drop some inputs, or give them a penalty"
	)
	blocks, err := t.penaltyBlocks()
	if err != nil {
		return ""
	}
	held := columnsOf(slices.DeleteFunc(blocks, func(block penalties.Block) bool {
		_, bounded := block.Term.(penalties.Bounded)
		return lambda == 0 && !bounded
	}), t.model)
	var free []int // the parameters that lead to the first output
	if t.problem.Biases > 0 {
		free = append(free, t.model.Weights())
	}
	intercepts := len(free)
	for j, isHeld := range held {
		if !isHeld {
			free = append(free, j*t.model.Outputs())
		}
	}
	switch {
	case len(free) == intercepts || t.allRows == 1:
		return ""
	case len(free) > t.allRows:
		return fmt.Sprintf("there are only %d rows for %s with no penalty", t.allRows, counted(len(free)-intercepts, "input")) + advice
	case len(free) > mostColumns:
		return ""
	}
	gram := kernel.NewMatrix(len(free), len(free))
	if t.team.Any(t.problem.Model.Gram(mat.NewSymDense(gram.Rows, gram.Data), nil, free) != nil) {
		return ""
	}
	t.team.Add(gram.Data)
	if k := firstDependent(gram); k >= 0 {
		return t.nameColumn(free[k]/t.model.Outputs()) + " has no penalty, and is a linear combination of other such inputs or very nearly so" + advice
	}
	return ""
}

// firstDependent returns the first column of a Gram matrix that is not 0 and lies in the span of those before
// it, or −1. It overwrites the upper triangle.
func firstDependent(gram kernel.Matrix) int {
	const lost = 1e-13 // of a column's square, which is near its rounding
	squares := make([]float64, gram.Rows)
	for k := range squares {
		squares[k] = gram.Row(k)[k]
	}
	for k, square := range squares {
		row := gram.Row(k)
		if square == 0 || math.IsInf(square, 0) {
			continue
		}
		if row[k] <= lost*square {
			return k
		}
		for i := k + 1; i < gram.Rows; i++ {
			kernel.Axpy(-row[i]/row[k], row[i:], gram.Row(i)[i:])
		}
	}
	return -1
}

func (t *task) nameColumn(j int) string {
	if t.columns != nil {
		return fmt.Sprintf("the input %q", t.columns[j])
	}
	return fmt.Sprintf("input %d", j+1)
}
