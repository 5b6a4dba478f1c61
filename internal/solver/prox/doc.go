// Package prox is a penalty as the solvers see it: a sum of blocks on a packed vector, with
// its prox, the prox's generalised Jacobian, its faces, its conjugate and its λmax.
package prox
