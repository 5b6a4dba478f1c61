// Package compress replaces a tall least-squares problem by an equivalent one with a row
// for each parameter, through the Cholesky factor of its Gram matrix.
package compress
