// Package diagnose words the warnings of a fit: what in the data, the model or the run the user
// should know of.
package diagnose

import (
	"context"
	"fmt"

	"github.com/proxscore/proxscore/internal/fit/problem"
	"github.com/proxscore/proxscore/internal/fit/tune"
)

// Data warns of rows that are too few for the targets.
func Data(p *problem.Problem) []string {
	switch classes := len(p.Classes); {
	case p.Rows == 1:
		return []string{"there is only one row, so nothing shows how the target changes with the inputs"}
	case classes > 2 && 2*classes > p.Rows:
		return []string{fmt.Sprintf("there are %d classes in only %d rows, so few can be learnt: the target may be an identifier, or a number to regress on", classes, p.Rows)}
	}
	return nil
}

// Model warns of a model whose coefficients are not unique, or that ignores its inputs. The
// outcome has been through [Statuses.Check].
func Model(ctx context.Context, p *problem.Problem, budget problem.Budget, o *tune.Outcome) (warnings []string, err error) {
	if p.Graph.Linear() && ctx.Err() == nil {
		warnings = appendWarning(warnings, rankDeficiency(p, o.Lambda))
	}
	warnings = appendWarning(warnings, wideKink(p, o.Result.Loss))
	if warning := losesToConstant(o); warning != "" {
		return append(warnings, warning), nil
	}
	if o.Choice != nil && (p.Graph.Linear() || o.Result.Nonzeros == 0) {
		return appendWarning(warnings, emptyChoice(p, budget, o)), nil
	}
	warning, err := ignoresInputs(ctx, p, o.Penalized(), o.Lambda*p.Units.Lambda)
	return appendWarning(warnings, warning), err
}
