// Package certificate measures how far a point is from optimal, by a duality gap or by the KKT
// residual and the Newton decrement, and proves where there is no minimum.
package certificate
