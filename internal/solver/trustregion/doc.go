// Package trustregion decides how far a proximal Newton step goes: Levenberg-Marquardt
// damping, geodesic acceleration, line searches beyond the step, truncated steps, and when a
// run has stalled.
package trustregion
