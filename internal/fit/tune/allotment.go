package tune

import (
	"context"
	"time"

	"github.com/proxscore/proxscore/internal/ranks"
)

// Allotment is the time that some work may take. The zero value has no end. All ranks ask it together,
// and get the answer of the one that is furthest behind.
type Allotment struct {
	start  time.Time
	length time.Duration // 0 on a rank with no limit
	team   *ranks.Team
	ends   bool // on some rank
}

// Allot returns the time from now to the end of a context, if the user has set a limit.
func Allot(ctx context.Context, limited bool, team *ranks.Team) Allotment {
	a := Allotment{start: time.Now(), team: team}
	if deadline, ok := ctx.Deadline(); ok && limited {
		a.length = max(time.Until(deadline), 1)
	}
	a.ends = team.Any(a.length > 0)
	return a
}

// Part returns a share of the time that is left.
func (a Allotment) Part(share float64) Allotment {
	if now := time.Now(); a.length > 0 {
		a.start, a.length = now, max(time.Duration(share*float64(a.length-now.Sub(a.start))), 1)
	}
	return a
}

// Used returns the share of the time that has passed, or 0 if there is no end.
func (a Allotment) Used() (share float64) {
	if !a.ends {
		return 0
	}
	if a.length > 0 {
		share = min(1, float64(time.Since(a.start))/float64(a.length))
	}
	return a.team.Max(share)
}
