package array

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/proxscore/proxscore/internal/format/stream"
)

// An IDX file starts with two zero bytes, a code for the type, and the number of axes.
// The length of each axis follows in 4 bytes, and then the values, all big-endian.
var idxElements = map[byte]element{
	0x08: {kind: 'u', size: 1, order: binary.BigEndian},
	0x09: {kind: 'i', size: 1, order: binary.BigEndian},
	0x0b: {kind: 'i', size: 2, order: binary.BigEndian},
	0x0c: {kind: 'i', size: 4, order: binary.BigEndian},
	0x0d: {kind: 'f', size: 4, order: binary.BigEndian},
	0x0e: {kind: 'f', size: 8, order: binary.BigEndian},
}

func isIDX(start string) bool {
	return len(start) >= 4 && start[:2] == "\x00\x00" && idxElements[start[2]].size > 0
}

func readIDX(in *stream.Stream) (*Array, error) {
	header := make([]uint32, 1+int(in.Start[3]))
	if err := binary.Read(in, binary.BigEndian, header); err != nil {
		return nil, fmt.Errorf("the IDX header is cut short: %w", err)
	}
	e := idxElements[in.Start[2]]
	a := &Array{Format: "IDX", fields: []field{{element: e}}, itemSize: e.size}
	for _, length := range header[1:] {
		a.Shape = append(a.Shape, int(min(length, math.MaxInt32)))
	}
	return a, a.load(in)
}
