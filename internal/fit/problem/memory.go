package problem

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/solver/hessian"
	"github.com/proxscore/proxscore/internal/solver/linalg"
	"github.com/proxscore/proxscore/losses"
)

// Plan is what a fit holds at its peak, beside the prepared problem.
type Plan struct {
	// Solvers counts the runs of exact steps that are alive at once, such as one for each fold.
	Solvers int
	// Copies counts the copies of the rows, such as one for each fold.
	Copies int
	// Models counts the vectors of all parameters that are kept, such as one for each λ of a path.
	Models int
	// Bytes is anything else, such as a pruner's matrices.
	Bytes float64
}

const (
	numberBytes = 8
	// The bytes that a solver has for each parameter. A net's working set may be all of them.
	perLinearParameter, perNetParameter = 300, 750
	// leastPerNetParameter is what mini-batches and a pruner take.
	leastPerNetParameter = 250
)

// Memory estimates the bytes that a fit holds on this rank, with its data and without garbage.
// It reads only the problem's graph, data, loss and units.
func (p *Problem) Memory(what Plan) float64 {
	const (
		perParameter = 60 // the start, the weights of each input, and the result
		perRow       = 40 // its label, class, weight and fold
	)
	count, _ := p.Data.X.Dims()
	rows, parameters := float64(count), float64(p.Graph.Size())
	inputs, targets := storedBytes(p.Data.X), numberBytes*rows*float64(p.Graph.Outputs())
	total := inputs + targets + perRow*rows + perParameter*parameters
	if p.Units.Inputs != nil {
		total += inputs
	}
	if _, sparse := p.Data.X.(sparseMatrix); p.Graph.Linear() {
		if sparse {
			inputs *= 1.5 // by rows and by columns, with shorter indices
		}
		total += inputs // as J
	}
	total += float64(what.Copies)*(inputs+2*targets+2*perRow*rows) + float64(what.Solvers)*p.solverBytes(count)
	return total + float64(what.Models)*numberBytes*parameters + what.Bytes
}

type sparseMatrix interface{ NNZ() int }

func storedBytes(x mat.Matrix) float64 {
	rows, columns := x.Dims()
	switch x := x.(type) {
	case sparseMatrix:
		return 2 * numberBytes * float64(x.NNZ())
	case *dataset.Bytes:
		return float64(rows) * float64(columns)
	}
	return numberBytes * float64(rows) * float64(columns)
}

// solverBytes returns what one run of exact steps holds on so many rows.
func (p *Problem) solverBytes(count int) float64 {
	const (
		vectorsPerOutput = 8
		squares          = 4         // matrices of the size of a factorised one
		mostFactorBytes  = 384 << 20 // that package jacobian caches, in both precisions
	)
	rows, outputs, parameters := float64(count), float64(p.Graph.Outputs()), float64(p.Graph.Size())
	side := min(parameters, rows*outputs, linalg.LargestFactorised)
	total := numberBytes*(vectorsPerOutput*rows*outputs+squares*side*side) + hessian.Bytes(count, p.Graph.Outputs(), p.Loss, p.Graph.Linear())
	if p.Graph.Linear() {
		return total + perLinearParameter*parameters
	}
	layout := (*plan.Program)(p.Graph).Layout()
	return total + perNetParameter*parameters + min(mostFactorBytes, 1.5*numberBytes*rows*float64(layout.Activations+layout.Sensitivities))
}

// PathPlan is the plan of a path whose models are all returned, each with the parameters of the user's model.
func (p *Problem) PathPlan(length int) Plan {
	what := Plan{Solvers: 1, Models: length}
	if p.Wide != nil {
		what.Bytes = numberBytes * float64(length) * float64(p.Wide.Graph.Size())
	}
	return what
}

// Affords reports whether every rank has the memory for a plan, so that a fit can choose a leaner one.
func (p *Problem) Affords(what Plan) bool {
	return !p.Team.Any(limit.CheckMemory("", p.Memory(what)) != nil)
}

// CheckMemory refuses a plan that this rank has no room for. The remedy completes the error.
func (p *Problem) CheckMemory(what Plan, remedy string) error {
	count, _ := p.Data.X.Dims()
	fit := fmt.Sprintf("fitting %d parameters to %d rows of %s", p.Graph.Size(), count, phrase.Count(p.Graph.Outputs(), "output"))
	if err := limit.CheckMemory(fit, p.Memory(what)); err != nil {
		return fmt.Errorf("%w: %s", err, remedy)
	}
	return nil
}

// checkLeastMemory refuses a fit before anything is allocated for it, if no engine could hold it.
func (p *Problem) checkLeastMemory(data *dataset.Data, options Options) error {
	least := Problem{Graph: p.Graph, Data: data}
	if least.Loss = p.Loss; least.Loss == nil {
		least.Loss = losses.Squared{} // the defaults are all as lean
	}
	if options.Standardize {
		least.Units.Inputs = new(dataset.Scaler)
	}
	if p.Graph.Linear() {
		return least.CheckMemory(Plan{Solvers: 1}, Smaller)
	}
	return least.CheckMemory(Plan{Bytes: leastPerNetParameter * float64(p.Graph.Size())}, Smaller)
}

// CheckNetSize refuses a net by its parameters alone, before the time is taken to declare it.
func CheckNetSize(parameters float64) error {
	if err := limit.CheckMemory(fmt.Sprintf("fitting %.0f parameters", parameters), leastPerNetParameter*parameters); err != nil {
		return fmt.Errorf("%w: %s", err, Smaller)
	}
	return nil
}

// Smaller is the remedy where a fit has no leaner plan.
const Smaller = "take a smaller model, fewer classes or fewer rows, or allow more memory"
