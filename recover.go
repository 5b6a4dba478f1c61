package proxscore

import "fmt"

// recoverTo turns a panic in a user's matrix, loss or op into an error.
func recoverTo(err *error) {
	switch cause := recover().(type) {
	case nil:
	case error:
		*err = fmt.Errorf("panic: %w", cause)
	default:
		*err = fmt.Errorf("panic: %v", cause)
	}
}
