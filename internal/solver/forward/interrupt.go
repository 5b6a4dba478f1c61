package forward

import (
	"context"
	"errors"
)

var errInterrupted = errors.New("a pass over the rows was cut short")

// Ended reports whether a run must stop. That gives a status, not an error.
func Ended(ctx context.Context) bool { return ctx.Err() != nil }

// Watch has a large model cut its passes short once ctx has ended, until release is called.
func Watch(ctx context.Context, model Model) (release func()) {
	const large = 1e7 // entries of J; a smaller model is left to finish, so that its last point has a certificate
	if _, ok := model.(stoppable); !ok {
		return func() {}
	}
	if rows, outputs, parameters := model.Dims(); float64(rows)*float64(outputs)*float64(parameters) < large {
		return func() {}
	}
	return StopWhen(model, func() error {
		if Ended(ctx) {
			return errInterrupted
		}
		return nil
	})
}

// Completes runs some work, and reports whether no pass was cut short by [Watch].
func Completes(work func()) (completed bool) {
	defer func() {
		if completed {
			return
		}
		cause := recover()
		if failure, ok := cause.(modelFailure); cause != nil && (!ok || !errors.Is(failure.error, errInterrupted)) {
			panic(cause)
		}
	}()
	work()
	return true
}

// stoppable is a model whose passes over the rows can be cut short.
type stoppable interface{ StopWhen(stop func() error) }

// StopWhen has a model call stop between blocks of rows, from any goroutine, and end its pass
// with that error, until release is called. A model that cannot do so finishes its passes.
func StopWhen(model any, stop func() error) (release func()) {
	m, ok := model.(stoppable)
	if !ok {
		return func() {}
	}
	m.StopWhen(stop)
	return func() { m.StopWhen(nil) }
}
