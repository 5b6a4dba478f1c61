package file

import (
	"bufio"
	"io"
)

// Begins reports whether some content begins as a safetensors file does, and consumes none of it.
func Begins(content *bufio.Reader) bool {
	const lengthBytes = 8 // before the header, whose length fits in the first four
	start, _ := content.Peek(lengthBytes + 1)
	return len(start) > lengthBytes && string(start[4:]) == "\x00\x00\x00\x00{"
}

// IsAt is [Begins] for a file.
func IsAt(path string) (bool, error) {
	return Load(path, func(r io.Reader) (bool, error) { return Begins(bufio.NewReader(r)), nil })
}
