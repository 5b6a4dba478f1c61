// Package slice holds the operations on slices that tables and matrices share.
package slice

import (
	"maps"
	"math"
	"slices"
)

// Sequence returns 0, 1, …, n-1.
func Sequence(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}

// Gather copies the given rows of a slice that holds perRow values for each row.
func Gather[T any](values []T, rows []int, perRow int) []T {
	if len(values) == 0 {
		return nil
	}
	gathered := make([]T, 0, len(rows)*perRow)
	for _, i := range rows {
		gathered = append(gathered, values[i*perRow:(i+1)*perRow]...)
	}
	return gathered
}

// Product returns the size of a shape, or -1 if that is negative or absurdly large.
func Product(shape []int) int {
	size := 1
	for _, length := range shape {
		if length < 0 || length > 0 && size > math.MaxInt/16/length {
			return -1
		}
		size *= length
	}
	return size
}

// FindRepeat returns the positions of the first name that occurs twice.
func FindRepeat(names []string) (first, second int, found bool) {
	// Numbered columns, of which there can be millions, need no map: names that
	// ascend by length and then as text are distinct.
	ascending := true
	for j := 1; j < len(names) && ascending; j++ {
		a, b := names[j-1], names[j]
		ascending = len(a) < len(b) || len(a) == len(b) && a < b
	}
	if ascending {
		return 0, 0, false
	}
	seen := make(map[string]int, len(names))
	for j, name := range names {
		if earlier, ok := seen[name]; ok {
			return earlier, j, true
		}
		seen[name] = j
	}
	return 0, 0, false
}

// Advance moves to the next coordinates, the last axis varying fastest.
func Advance(at, shape []int) {
	for axis := len(at) - 1; axis >= 0; axis-- {
		if at[axis]++; at[axis] < shape[axis] {
			return
		}
		at[axis] = 0
	}
}

// Distinct returns each value once, in ascending order.
func Distinct[T string | float64](values []T) []T {
	set := make(map[T]struct{})
	for _, v := range values {
		set[v] = struct{}{}
	}
	return slices.Sorted(maps.Keys(set))
}

// Sized returns a slice of arbitrary contents, in the buffer if that is large enough. A buffer that
// has to grow is likely to grow again, so it gets room to spare.
func Sized[T any](buffer []T, length int) []T {
	if length <= cap(buffer) {
		return buffer[:length]
	}
	return make([]T, length, max(length, cap(buffer)+cap(buffer)*3/4))
}
