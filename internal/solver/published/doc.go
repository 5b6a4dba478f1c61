// Package published has the parts of the paper's own step: the smoothed penalty with its
// printed prox, the Newton system, L-BFGS, the step lengths and the batches.
package published
