// Package forward is the forward model as the solvers see it: its methods, the optional ones
// that allow a fast path, its sums across ranks, and how its errors and interruptions unwind.
package forward
