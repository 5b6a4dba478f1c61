// Package screening chooses the parameters that a step looks at: a working set for each step,
// and the strong rule for each λ of a path.
package screening
