package problem

// ValueOf returns the T that an option is, or points to.
func ValueOf[T any](option any) (value T, ok bool) {
	if pointer, ok := option.(*T); ok {
		return *pointer, true
	}
	value, ok = option.(T)
	return value, ok
}
