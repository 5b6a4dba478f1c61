package interp

import "github.com/proxscore/proxscore/internal/kernel/line"

// sweep computes a filter at every corner from its first to its last, since adjacent ones share a
// vector, and then copies out the stretches that are wanted. Its zero value is not in use.
type sweep struct {
	length    int
	stretches [][2]int32 // each from the first corner, and up to an end
}

// planSweeps takes them for the filters whose places are close enough, and returns the room that they need.
func (s *Step) planSweeps() (room int) {
	const (
		mostWaste = 4  // as with a stride of 2 along both axes
		oneCopy   = 16 // what copying a stretch costs, in multiply-adds
	)
	corners := s.With
	s.sweeps = make([]sweep, len(s.Places))
	for unit, places := range s.Places {
		own := corners[:places]
		if corners = corners[places:]; !line.Tuned() || places < line.Lanes || s.Counts[unit] == 0 || own[places-1]-own[0] > mostWaste*places {
			continue
		}
		w := sweep{length: int(own[places-1]-own[0])/line.Lanes*line.Lanes + line.Lanes}
		for k, corner := range own {
			if k == 0 || corner != own[k-1]+1 {
				w.stretches = append(w.stretches, [2]int32{corner - own[0], corner - own[0]})
			}
			w.stretches[len(w.stretches)-1][1]++
		}
		if int(places)*int(s.Counts[unit]) >= oneCopy*len(w.stretches) {
			s.sweeps[unit], room = w, max(room, w.length)
		}
	}
	return room
}

func (s *Step) convolution(memory []float64) {
	out, from, weights, corners := memory[s.Out:], s.From, s.Weights, s.With
	for unit, count := range s.Counts {
		places := s.Places[unit]
		if w := &s.sweeps[unit]; w.length > 0 {
			all, rest := memory[len(memory)-w.length:], out
			line.Correlate(all, memory[corners[0]:], from[:count], weights[:count], s.Biases[unit])
			for _, stretch := range w.stretches {
				rest = rest[copy(rest, all[stretch[0]:stretch[1]]):]
			}
		} else {
			filter(out[:places], memory, corners[:places], from[:count], weights[:count], s.Biases[unit])
		}
		out, corners, from, weights = out[places:], corners[places:], from[count:], weights[count:]
	}
}

// filter takes four places in each pass over its taps.
func filter(out, memory []float64, corners, taps []Address, weights []float64, bias float64) {
	weights = weights[:len(taps)]
	for ; len(corners) >= 4 && len(out) >= 4; out, corners = out[4:], corners[4:] {
		a, b, c, d := bias, bias, bias, bias
		p, q, r, s := int(corners[0]), int(corners[1]), int(corners[2]), int(corners[3])
		for k, tap := range taps {
			weight, at := weights[k], int(tap)
			a += weight * memory[p+at]
			b += weight * memory[q+at]
			c += weight * memory[r+at]
			d += weight * memory[s+at]
		}
		out[0], out[1], out[2], out[3] = a, b, c, d
	}
	for i, corner := range corners {
		out[i] = bias
		for k, tap := range taps {
			out[i] += weights[k] * memory[corner+tap]
		}
	}
}
