//go:build !linux

package limit

// systemMemory returns only a tebibyte, since these systems grow their swap space as it is needed.
func systemMemory() int64 { return 1 << 40 }
