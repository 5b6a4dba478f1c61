package ranks

import (
	"context"
	"slices"
	"time"
)

// agreedContext ends at the first exchange after any rank's own context has.
type agreedContext struct {
	context.Context
	cancel context.CancelCauseFunc
	own    context.Context
	depth  int
}

func (c *agreedContext) Deadline() (time.Time, bool) { return c.own.Deadline() }

// watchers are the agreed contexts of the calls in progress, the outermost first.
type watchers []*agreedContext

func (w watchers) wantsToEnd() bool {
	return slices.ContainsFunc(w, func(c *agreedContext) bool { return c.own.Err() != nil })
}

// endContext ends the innermost context. One further out ends once that has left.
func (w watchers) endContext() {
	if len(w) > 0 {
		c := w[len(w)-1]
		c.cancel(context.Cause(c.own))
	}
}
