//go:build !amd64 || purego

package line

func tunedRoutines() []routine { return nil }
