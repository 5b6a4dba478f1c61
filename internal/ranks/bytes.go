package ranks

import (
	"encoding/binary"

	"github.com/proxscore/proxscore/cluster"
)

// gatherBytes has each rank write its message into its own part of a vector of zeros. A float64
// holds six bytes exactly, as a whole number.
func gatherBytes(group cluster.Group, own []byte, sum func([]float64)) [][]byte {
	const perValue = 6
	lengths := make([]float64, group.Size())
	lengths[group.Rank()] = float64(len(own))
	sum(lengths)
	starts := make([]int, group.Size()+1)
	for rank, length := range lengths {
		starts[rank+1] = starts[rank] + (int(length)+perValue-1)/perValue
	}
	values := make([]float64, starts[group.Size()])
	for k := starts[group.Rank()]; len(own) > 0; k++ {
		var word [8]byte
		own = own[copy(word[:perValue], own):]
		values[k] = float64(binary.LittleEndian.Uint64(word[:]))
	}
	sum(values)
	messages := make([][]byte, group.Size())
	for rank := range messages {
		var message []byte
		for _, v := range values[starts[rank]:starts[rank+1]] {
			message = binary.LittleEndian.AppendUint64(message, uint64(v))[:len(message)+perValue]
		}
		messages[rank] = message[:int(lengths[rank])]
	}
	return messages
}
