package jacobian

import (
	"slices"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/parallel"
)

// singleSparse is sparse for a model of one output, whose loops need no strides.
type singleSparse struct {
	*sparse
	job parallel.Job[columnJob]
}

// columnJob is a product with some columns, in so many parts.
type columnJob struct {
	*singleSparse
	dst, operand []float64
	columns      []int
	parts        int
}

func (s *singleSparse) workersFor(columns []int) int {
	work := len(s.byRow.index)
	if len(columns) < len(s.positions) {
		work = 0
		for _, j := range columns {
			work += s.byColumn.start[j+1] - s.byColumn.start[j]
		}
	}
	return workersFor(indirection*work, parallel.Workers())
}

// eachShare runs a task on shares of the columns, which differ widely in length.
func (s *singleSparse) eachShare(dst, operand []float64, columns []int, task func(job *columnJob, _, part int) error) error {
	const partsPerWorker = 32
	workers := s.workersFor(columns)
	return s.job.Run(workers, workers*partsPerWorker, columnJob{s, dst, operand, columns, workers * partsPerWorker}, task)
}

func (s *singleSparse) mulVec(dst, v []float64, columns []int) error {
	workers := s.workersFor(columns)
	return s.job.Run(workers, workers, columnJob{s, dst, v, columns, workers}, func(job *columnJob, _, part int) error {
		first, end := share(job.rows, job.parts, part)
		clear(job.dst[first:end])
		for position, j := range job.columns {
			samples, values := job.byColumn.line(j)
			if first > 0 {
				skipped, _ := slices.BinarySearch(samples, int32(first))
				samples, values = samples[skipped:], values[skipped:]
			}
			if end < job.rows {
				count, _ := slices.BinarySearch(samples, int32(end))
				samples = samples[:count]
			}
			if scale := job.operand[position]; scale != 0 {
				kernel.SparseAxpy(scale, samples, values, job.dst)
			}
		}
		return nil
	})
}

// rowParts returns in how many parts to take Jᵀw row by row, or 0 if column by column is faster.
func (s *singleSparse) rowParts() int {
	const (
		short  = 12      // entries, on average, at which the end of a loop costs more than its body
		cached = 1 << 17 // rows, beyond which picking from w misses the cache
		parts  = 8       // fixed, so that the sum does not depend on the workers
	)
	switch columns := len(s.positions); {
	case len(s.byRow.index) < short*columns && s.rows < columns:
		return 1
	case s.rows > max(cached, 2*columns):
		return parts
	}
	return 0
}

func (s *singleSparse) mulVecTrans(dst, w []float64, columns []int) error {
	if parts := s.rowParts(); parts > 0 && len(columns) == len(s.positions) && slices.IsSorted(columns) {
		return s.summer.sum(dst, parts, s.workersFor(columns), func(_, part int, partial []float64) error {
			for i, end := share(s.rows, parts, part); i < end; i++ {
				inputs, values := s.byRow.line(i)
				kernel.SparseAxpy(w[i], inputs, values, partial)
			}
			return nil
		})
	}
	return s.eachShare(dst, w, columns, func(job *columnJob, _, part int) error {
		for position, end := share(len(job.columns), job.parts, part); position < end; position++ {
			samples, values := job.byColumn.line(job.columns[position])
			job.dst[position] = kernel.SparseDot(samples, values, job.operand)
		}
		return nil
	})
}

func (s *singleSparse) gramDiagonal(dst, factors []float64, columns []int) error {
	if factors == nil {
		return s.sparse.gramDiagonal(dst, nil, columns)
	}
	return s.eachShare(dst, factors, columns, func(job *columnJob, _, part int) error {
		for position, end := share(len(job.columns), job.parts, part); position < end; position++ {
			samples, values := job.byColumn.line(job.columns[position])
			job.dst[position] = kernel.SparseSquares(samples, values, job.operand)
		}
		return nil
	})
}

func (s *singleSparse) gram(dst kernel.Matrix, factors []float64, columns []int) error {
	if factors == nil {
		return s.sparse.gram(dst, nil, columns)
	}
	return s.foldedGram(dst, columns, func(gram kernel.Matrix, first, end int) {
		const usualRow = 256 // nonzeros, for which the stack has room
		var space [usualRow]int32
		var valueSpace [len(space)]float64
		positions, chosen := space[:], valueSpace[:]
		for i := first; i < end; i++ {
			inputs, values := s.byRow.line(i)
			if len(inputs) > len(positions) {
				positions, chosen = make([]int32, 2*len(inputs)), make([]float64, 2*len(inputs))
			}
			count, factor := 0, factors[i]
			for e, j := range inputs { // without a branch, which could not be predicted
				position := s.positions[j]
				positions[count], chosen[count] = position-1, factor*values[e]
				count += int(uint32(-position) >> 31)
			}
			kernel.SparseOuter(gram, positions[:count], chosen[:count])
		}
	})
}
