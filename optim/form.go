package optim

import "fmt"

// Form is a way to solve a step's subproblem. All give the same step, at different costs.
type Form string

const (
	// Woodbury factorises a matrix with one row for each output of each sample. It
	// suits overparameterised models, and its memory does not grow with the parameters.
	// For the L-BFGS matrix, it has two rows for each remembered step.
	Woodbury Form = "woodbury"
	// Direct factorises the curvature of the active parameters. It reads
	// the data once for each step, and suits few parameters on any number of rows.
	Direct Form = "direct"
	// MatrixFree only multiplies by the curvature, for when both sides are large.
	MatrixFree Form = "matrix-free"
)

func (f Form) check() error {
	switch f {
	case "", Woodbury, Direct, MatrixFree:
		return nil
	}
	return fmt.Errorf("unknown form %q: choose %s, %s or %s", string(f), Woodbury, Direct, MatrixFree)
}
