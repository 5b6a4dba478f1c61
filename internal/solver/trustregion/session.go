package trustregion

import "context"

// Session joins many short runs of a net's exact steps, between which the rows, λ or the support change.
// It reaches the steps through their context, whatever optimizer holds them.
type Session struct {
	// Tau is the damping that the last step left, with which the next begins. Zero means none yet.
	Tau float64
	// Precise says that the residual is small, so that what is left to gain lies in narrow, curved
	// valleys. Steps then have geodesic acceleration, even damping and, while it is small, a factorised
	// matrix: conjugate gradients stop long before they reach the flat directions.
	Precise bool
}

type sessionKey struct{}

// WithSession returns a context whose exact steps are part of a session.
func WithSession(ctx context.Context, s *Session) context.Context {
	return context.WithValue(ctx, sessionKey{}, s)
}

// SessionOf returns a context's session, or else a new one.
func SessionOf(ctx context.Context) *Session {
	if s, ok := ctx.Value(sessionKey{}).(*Session); ok {
		return s
	}
	return new(Session)
}

// Join takes up a session's damping.
func (d *Damping) Join(s *Session) {
	if s.Tau > 0 {
		d.Tau = s.Tau
	}
	d.smoothed, d.gradual = d.smoothed && !s.Precise, s.Precise
}
