// Package linalg has the vector helpers and the textbook methods that the solvers share:
// preconditioned conjugate gradients, Anderson acceleration and regula falsi.
package linalg
