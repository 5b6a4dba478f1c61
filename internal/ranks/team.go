// Package ranks builds, on the one sum of a [cluster.Group], all that the library needs to keep
// its ranks in step.
//
// The ranks run the same code, and whatever steers it must be the same on all: anything that
// comes from a rank's own rows, clock or files passes through a [Team] first. A nil Team is
// a single process, whose methods return their arguments.
//
// Every exchange opens with a header of one fixed size, so a rank that has failed can meet the
// others wherever they are. They then all unwind to [Team.Leave] by a panic, which spares the
// numerical code an error that it could only pass on.
package ranks

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/proxscore/proxscore/cluster"
)

// Team is a group of two ranks or more. It serves one goroutine at a time.
type Team struct {
	group    cluster.Group
	depth    int // of calls that have entered and not left
	watchers watchers
	digest   uint64 // of all that was exchanged or witnessed
	failure  error  // that all ranks know of
}

// Of returns the team of a group. A group that is a team already stays the same one, so that
// nested calls share their failures.
func Of(group cluster.Group) *Team {
	if team, ok := group.(*Team); ok {
		return team
	}
	if group == nil || group.Size() < 2 {
		return nil
	}
	return &Team{group: group}
}

// Group returns the team as a group, which is nil for a single process.
func (t *Team) Group() cluster.Group {
	if t == nil {
		return nil
	}
	return t
}

// Rank implements [cluster.Group].
func (t *Team) Rank() int {
	if t == nil {
		return 0
	}
	return t.group.Rank()
}

// Size implements [cluster.Group].
func (t *Team) Size() int {
	if t == nil {
		return 1
	}
	return t.group.Size()
}

// Sum implements [cluster.Group].
func (t *Team) Sum(values []float64) error {
	if t == nil {
		return nil
	}
	return t.exchange(values, false)
}

// Enter begins a call that all ranks make. The caller defers Leave.
func (t *Team) Enter() *Team {
	if t != nil {
		t.depth++
	}
	return t
}

// Leave ends a call, and must be deferred directly. The outermost one tells the other ranks of
// this one's error or panic. If any rank has failed, err becomes that rank's on all.
func (t *Team) Leave(err *error) {
	if t == nil {
		return
	}
	cause := recover()
	t.watchers = slices.DeleteFunc(t.watchers, func(c *agreedContext) bool { return c.depth == t.depth })
	if _, ours := cause.(unwinding); ours {
		cause = nil
	} else if cause != nil {
		*err = fmt.Errorf("panic: %v", cause)
	}
	if t.depth--; t.depth == 0 && t.failure == nil {
		t.finish(*err)
	}
	if t.failure != nil {
		*err = t.failure
	}
	if t.depth == 0 {
		t.failure, t.digest = nil, 0
	}
	if cause != nil {
		panic(cause)
	}
}

// Watch returns a context that all ranks see end at the same point, so that code may ask it
// as often as it likes. It serves until the present call leaves.
func (t *Team) Watch(ctx context.Context) context.Context {
	if agreed, ok := ctx.(*agreedContext); t == nil || ok && slices.Contains(t.watchers, agreed) {
		return ctx
	}
	agreed := &agreedContext{own: ctx, depth: t.depth}
	agreed.Context, agreed.cancel = context.WithCancelCause(context.WithoutCancel(ctx))
	t.watchers = append(t.watchers, agreed)
	return agreed
}

// Quietly is for a call that has no error to return. Within another call, that one gets the failure.
func (t *Team) Quietly(work func()) {
	if t != nil && t.depth == 0 {
		defer t.Enter().Leave(new(error))
	}
	work()
}

// unwinding is the panic that takes a rank from a failed exchange to Leave.
type unwinding struct{ error }

// Witness notes numbers that must be the same on all ranks. If they are not, the next exchange fails.
func (t *Team) Witness(values ...float64) {
	if t == nil {
		return
	}
	for _, v := range values {
		if math.IsNaN(v) {
			v = math.NaN() // a sum keeps the bits of whichever came first
		}
		t.note(math.Float64bits(v))
	}
}

func (t *Team) note(bits uint64) {
	const odd = 0x9e3779b97f4a7c15
	t.digest = (t.digest ^ bits ^ bits>>32 + 1) * odd
	t.digest ^= t.digest >> 29
}

// The places in a header. A digest is two numbers of 16 bits, each followed by its square.
const (
	failedAt   = 0
	canceledAt = 1
	digestAt   = 2
	payloadAt  = 6
	headerSize = 16
)

var errOutOfStep = errors.New("the ranks are out of step: all must run the same build with the same model and options, " +
	"on processors with the same vector instructions")

// exchange sums the values. Those that fit travel in the header.
func (t *Team) exchange(values []float64, last bool) error {
	if t.failure != nil {
		return t.failure
	}
	header := make([]float64, headerSize)
	inline := len(values) <= headerSize-payloadAt
	if inline {
		copy(header[payloadAt:], values)
	}
	if t.note(uint64(len(values))); last {
		t.note(math.MaxUint64)
	}
	switch t.meet(header, nil); {
	case t.failure != nil:
	case inline:
		copy(values, header[payloadAt:])
	default:
		t.sum(values)
	}
	return t.failure
}

func (t *Team) finish(own error) {
	if own == nil {
		_ = t.exchange(nil, true) // which sets the failure
	} else {
		t.meet(make([]float64, headerSize), own)
	}
}

// meet exchanges a header, with this rank's error if it has one.
func (t *Team) meet(header []float64, own error) {
	header[failedAt], header[canceledAt] = oneIf(own != nil), oneIf(t.watchers.wantsToEnd())
	for k := range 2 {
		part := float64(uint16(t.digest >> (32 + 16*k)))
		header[digestAt+2*k], header[digestAt+2*k+1] = part, part*part
	}
	switch t.sum(header); {
	case t.failure != nil:
	case header[failedAt] > 0:
		t.agreeOnFailure(own)
	case !t.allAlike(header[digestAt], header[digestAt+1]) || !t.allAlike(header[digestAt+2], header[digestAt+3]):
		t.failure = errOutOfStep
	case header[canceledAt] > 0:
		t.watchers.endContext()
	}
}

// allAlike tells from their sum and that of their squares whether the ranks' whole numbers are equal.
func (t *Team) allAlike(sum, squares float64) bool {
	mean := sum / float64(t.Size())
	return mean == math.Trunc(mean) && squares == sum*mean
}

// sum is the group's, with no header.
func (t *Team) sum(values []float64) {
	if t.failure != nil {
		return
	}
	if err := t.group.Sum(values); err != nil {
		t.failure = fmt.Errorf("summing across the ranks: %w", err)
	}
}

// agreeOnFailure takes the error of the lowest rank that has one, and names that rank unless all say the same.
func (t *Team) agreeOnFailure(own error) {
	var message []byte
	if own != nil {
		message = []byte(" " + own.Error()) // never empty
	}
	messages := gatherBytes(t, message, t.sum)
	if t.failure != nil {
		return
	}
	first := slices.IndexFunc(messages, func(m []byte) bool { return len(m) > 0 })
	if t.failure = own; string(messages[first]) != string(message) {
		t.failure = errors.New(string(messages[first][1:]))
	}
	if slices.ContainsFunc(messages, func(m []byte) bool { return string(m) != string(messages[first]) }) {
		t.failure = fmt.Errorf("rank %d: %w", first, t.failure)
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
