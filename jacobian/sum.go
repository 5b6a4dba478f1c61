package jacobian

import (
	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/parallel"
)

// workersFor returns how many of the available workers a job of so many
// multiplications repays. Handing work over costs a fraction of the threshold.
func workersFor(work, available int) int {
	const threshold = 100_000
	return max(1, min(available, work/threshold))
}

// mostParts limits the parts into which blocks of rows are grouped for a sum.
const mostParts = 64

// summer adds up one vector for each part of the rows. The parts and their order
// are fixed, so the sum does not depend on the number of workers.
type summer struct {
	partials []float64
	job      parallel.Job[wave]
}

// A wave is the parts from first on that have room for their sums at once.
type wave struct {
	total    []float64 // which part 0 adds to itself
	partials kernel.Matrix
	first    int
	add      func(worker, part int, partial []float64) error
}

func (w *wave) sumOf(part int) []float64 {
	if part == 0 {
		return w.total
	}
	return w.partials.Row(part - max(w.first, 1))
}

func (w *wave) addPart(worker, i int) error {
	sum := w.sumOf(w.first + i)
	clear(sum)
	return w.add(worker, w.first+i, sum)
}

// sum writes to dst the total of what add puts into a zeroed vector for each part.
func (s *summer) sum(dst []float64, parts, workers int, add func(worker, part int, partial []float64) error) error {
	const budget = 1 << 16 // numbers in the partial sums, unless the workers need more
	if parts <= 1 {
		clear(dst)
		return add(0, 0, dst)
	}
	size := min(parts, max(workers, budget/max(len(dst), 1)/workers*workers))
	partials := matrixIn(&s.partials, min(size, parts-1), len(dst))
	for first := 0; first < parts; first += size {
		w, count := wave{dst, partials, first, add}, min(size, parts-first)
		if err := s.job.Run(workers, count, w, (*wave).addPart); err != nil {
			return err
		}
		for part := max(first, 1); part < first+count; part++ {
			kernel.Add(dst, dst, w.sumOf(part))
		}
	}
	return nil
}

// share returns the range of one of several equal parts of n things.
func share(n, parts, part int) (first, end int) {
	return n * part / parts, n * (part + 1) / parts
}

func ceilDiv(x, y int) int { return (x + y - 1) / y }
