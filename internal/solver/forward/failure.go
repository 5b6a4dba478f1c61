package forward

import "fmt"

// modelFailure carries an error of the model up through the numerical code,
// which could only pass it on.
type modelFailure struct{ error }

// Must unwinds to the nearest deferred [RecoverTo] if the model has failed.
func Must(err error) {
	if err != nil {
		panic(modelFailure{err})
	}
}

// RecoverTo turns a model's failure, or any other panic, into an error. It must be deferred directly.
func RecoverTo(err *error) {
	switch cause := recover().(type) {
	case nil:
	case modelFailure:
		*err = fmt.Errorf("running the model: %w", cause.error)
	case error:
		*err = fmt.Errorf("panic while minimising: %w", cause)
	default:
		*err = fmt.Errorf("panic while minimising: %v", cause)
	}
}
