// Package objective evaluates F = f + g, its gradient and its Gauss-Newton matrix, at a
// current point and a trial point. It knows nothing of steps or of when to stop.
package objective
