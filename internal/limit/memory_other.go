//go:build !linux

package limit

import "math"

// systemMemory returns no bound, since these systems grow their swap space as it is needed.
func systemMemory() int64 { return math.MaxInt64 }
