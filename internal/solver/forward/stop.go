// Package forward is the forward model as the solvers see it.
package forward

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
