package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/proxscore/proxscore/internal/atomicfile"
	"github.com/proxscore/proxscore/internal/format/sidecar"
)

// output is a file that a flag asks for.
type output struct{ flag, path string }

func givenOutputs(given func(flag string) bool, all ...output) []output {
	return slices.DeleteFunc(all, func(out output) bool { return !given(out.flag) })
}

// checkOutputs refuses, before any work, a path that cannot be written or whose file is needed.
func (s streams) checkOutputs(outputs []output, inputs ...string) error {
	for _, input := range inputs {
		inputs = append(inputs, sidecar.Targets(input))
	}
	for i, out := range outputs {
		if out.path == standardInput {
			return fmt.Errorf("--%s needs the name of a file, and not %q", out.flag, out.path)
		}
		if err := atomicfile.Check(out.path); err != nil {
			return fmt.Errorf("--%s: %w", out.flag, err)
		}
		for _, input := range inputs {
			if samePlace(out.path, input) || input == standardInput && isOpenAs(out.path, s.stdin) {
				return fmt.Errorf("--%s would overwrite the input %q: choose another name", out.flag, out.path)
			}
		}
		for _, other := range outputs[:i] {
			if samePlace(out.path, other.path) {
				return fmt.Errorf("--%s and --%s both name %q: give each a file of its own", other.flag, out.flag, out.path)
			}
		}
	}
	return nil
}

// samePlace sees through links and spellings, also where the file is not there yet.
func samePlace(a, b string) bool {
	sameFile := func(a, b string) bool {
		first, firstErr := os.Stat(a)
		second, secondErr := os.Stat(b)
		return firstErr == nil && secondErr == nil && os.SameFile(first, second)
	}
	return sameFile(a, b) || filepath.Base(a) == filepath.Base(b) && sameFile(filepath.Dir(a), filepath.Dir(b))
}

// isOpenAs finds a file that the shell has redirected to a stream.
func isOpenAs(path string, stream io.Reader) bool {
	file, ok := stream.(interface{ Stat() (fs.FileInfo, error) })
	if !ok {
		return false
	}
	open, openErr := file.Stat()
	named, namedErr := os.Stat(path)
	return openErr == nil && namedErr == nil && os.SameFile(open, named)
}
