package hessian

import (
	"fmt"

	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/solver/forward"
	"github.com/proxscore/proxscore/losses"
)

// Bytes returns the memory that the curvature of some rows takes in a run, with its copies. Ours says that
// the model is a linear one of package jacobian.
func Bytes(rows, outputs int, loss losses.Loss, ours bool) float64 {
	const copies = 4 // V in two layouts, the one that a kept Gram matrix is for, and their difference
	numbers := float64(rows) * float64(outputs)
	if _, ok := structureOf(loss); !ok || !ours {
		numbers *= float64(outputs)
	}
	return 8 * copies * numbers
}

// CheckMemory returns an error if the curvature that [ForLoss] would make is too large to hold.
func CheckMemory(model forward.Model, loss losses.Loss) error {
	rows, outputs, _ := model.Dims()
	return limit.CheckMemory(fmt.Sprintf("the curvature of %d rows of %d outputs", rows, outputs), Bytes(rows, outputs, loss, forward.Compact(model) != nil))
}
