package limit

import (
	"fmt"
	"runtime/debug"
)

// Memory returns the most bytes that the process may hold, by the system's limits and by
// GOMEMLIMIT. What other programs use now is not taken off.
func Memory() int64 { return min(systemMemory(), debug.SetMemoryLimit(-1)) } // which only reads it

// CheckMemory refuses a need of so many bytes that is certain to end the process. Small needs
// pass without a look at the system.
func CheckMemory(what string, bytes float64) error {
	if bytes <= Small {
		return nil
	}
	if most := float64(Memory()); bytes > most {
		const gibibyte = 1 << 30
		return fmt.Errorf("%s needs about %.3g GiB of memory, and this process is limited to %.3g GiB", what, bytes/gibibyte, most/gibibyte)
	}
	return nil
}
