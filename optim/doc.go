// Package optim minimises F(x) = f(x) + g(x), where f is the weighted mean loss
// of a model's outputs, or any smooth [Function], and g is a penalty.
//
// [Minimize] is the one driver: it stops, certifies, times and reports for every
// [Optimizer]. [ProxGGNSCORE] is the default, beside [ProxNSCORE] and [ProxLQNSCORE].
// Each is a curvature, and takes the [Exact] or the [Published] step. A [Path] solves for
// one λ after another, with warm starts.
//
// Most programs reach them through proxscore.Fit.
package optim
