package jacobian

import (
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/internal/kernel"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/parallel"
)

// indirection is the cost of a sparse multiplication, in dense ones.
const indirection = 4

// sparse holds the Jacobian of a linear model on sparse rows. The bias is the
// weight of one more input that is always 1, so parameter p multiplies input
// p/outputs in output p%outputs.
type sparse struct {
	rows, outputs   int
	byRow, byColumn compressed

	positions        []int32 // of each parameter among the columns of a Gram matrix, plus one
	summer           summer
	unfolded, planes []float64
}

func newSparse(program *plan.Program, inputs mat.RowNonZeroDoer, samples, nonzeros int) *sparse {
	width := program.Size() / program.Outputs()
	byRow, byColumn := compress(inputs, samples, width, nonzeros, width > program.Inputs())
	return &sparse{
		rows: samples, outputs: program.Outputs(), byRow: byRow, byColumn: byColumn,
		positions: make([]int32, program.Size()),
	}
}

// column returns the samples and values of a column of J, and the output that it moves.
func (s *sparse) column(parameter int) (samples []int32, values []float64, output int) {
	samples, values = s.byColumn.line(parameter / s.outputs)
	return samples, values, parameter % s.outputs
}

func (s *sparse) nonzerosOf(columns []int) (count int) {
	for _, parameter := range columns {
		samples, _, _ := s.column(parameter)
		count += len(samples)
	}
	return count
}

func (s *sparse) workersFor(columns []int) int {
	return workersFor(indirection*s.nonzerosOf(columns), parallel.Workers())
}

// copyInput writes the input that a parameter multiplies, for the samples from start on.
func (s *sparse) copyInput(dst []float64, parameter, start int) {
	samples, values, _ := s.column(parameter)
	if len(samples) == s.rows {
		copy(dst, values[start:])
		return
	}
	clear(dst)
	first, _ := slices.BinarySearch(samples, int32(start))
	for e := first; e < len(samples) && int(samples[e]) < start+len(dst); e++ {
		dst[int(samples[e])-start] = values[e]
	}
}

// eachColumn visits the chosen columns, on as many workers as they repay.
func (s *sparse) eachColumn(columns []int, visit func(position int, samples []int32, values []float64, output int)) {
	const partsPerWorker = 16 // columns differ widely in length
	workers := s.workersFor(columns)
	parts := workers * partsPerWorker
	parallel.ForWorkers(workers, parts, func(_, part int) {
		for position, end := share(len(columns), parts, part); position < end; position++ {
			samples, values, output := s.column(columns[position])
			visit(position, samples, values, output)
		}
	})
}

func (s *sparse) mulVec(dst, v []float64, columns []int) error {
	kernel.Transpose(kernel.View(dst, s.rows, s.outputs), s.move(v, columns))
	return nil
}

// move returns J·v with a row for each output. Each worker takes some of the outputs.
func (s *sparse) move(v []float64, columns []int) kernel.Matrix {
	moves, workers := matrixIn(&s.planes, s.outputs, s.rows), min(s.outputs, s.workersFor(columns))
	clear(moves.Data)
	parallel.For(workers, func(_, part int) {
		first, end := share(s.outputs, workers, part)
		for position, parameter := range columns {
			if samples, values, output := s.column(parameter); v[position] != 0 && first <= output && output < end {
				kernel.SparseAxpy(v[position], samples, values, moves.Row(output))
			}
		}
	})
	return moves
}

// scatter adds scale·values to every stride-th entry of dst that index names.
func scatter(dst []float64, stride int, scale float64, index []int32, values []float64) {
	values = values[:len(index)]
	for e, i := range index {
		dst[int(i)*stride] += scale * values[e]
	}
}

func (s *sparse) mulVecTrans(dst, w []float64, columns []int) error {
	const fewestOutputs = 8 // that fill a vector
	if s.outputs >= fewestOutputs && len(columns) == len(s.positions) && slices.IsSorted(columns) {
		s.pullAll(dst, w)
		return nil
	}
	planes := matrixIn(&s.planes, s.outputs, s.rows)
	kernel.Transpose(planes, kernel.View(w, s.rows, s.outputs))
	s.pull(dst, planes, columns)
	return nil
}

// pull writes Jᵀw, given w with a row for each output.
func (s *sparse) pull(dst []float64, w kernel.Matrix, columns []int) {
	s.eachColumn(columns, func(position int, samples []int32, values []float64, output int) {
		dst[position] = kernel.SparseDot(samples, values, w.Row(output))
	})
}

// pullAll writes Jᵀw for all parameters, one input at a time.
func (s *sparse) pullAll(dst, w []float64) {
	const partsPerWorker = 16
	inputs, workers := len(dst)/s.outputs, workersFor(len(s.byRow.index)*s.outputs, parallel.Workers())
	clear(dst)
	parallel.ForWorkers(workers, workers*partsPerWorker, func(_, part int) {
		for input, end := share(inputs, workers*partsPerWorker, part); input < end; input++ {
			samples, values := s.byColumn.line(input)
			for e, i := range samples {
				kernel.Axpy(values[e], w[int(i)*s.outputs:][:s.outputs], dst[input*s.outputs:][:s.outputs])
			}
		}
	})
}

func (s *sparse) addColumns(dst kernel.Matrix, columns []int) error {
	s.eachColumn(columns, func(position int, samples []int32, values []float64, output int) {
		scatter(dst.Row(position)[output:], s.outputs, 1, samples, values)
	})
	return nil
}

// curvature returns entry (a, b) of a sample's block of V.
func (s *sparse) curvature(factors []float64, sample, a, b int) float64 {
	if factors == nil {
		if a == b {
			return 1
		}
		return 0
	}
	total := 0.0
	for r := sample * s.outputs; r < (sample+1)*s.outputs; r++ {
		total += factors[r*s.outputs+a] * factors[r*s.outputs+b]
	}
	return total
}

func (s *sparse) gramDiagonal(dst, factors []float64, columns []int) error {
	s.eachColumn(columns, func(position int, samples []int32, values []float64, output int) {
		total := 0.0
		for e, i := range samples {
			total += values[e] * values[e] * s.curvature(factors, int(i), output, output)
		}
		dst[position] = total
	})
	return nil
}

func (s *sparse) gram(dst kernel.Matrix, factors []float64, columns []int) error {
	return s.foldedGram(dst, columns, func(gram kernel.Matrix, first, end int) {
		s.addOuterProducts(gram, func(sample, a, b int) float64 { return s.curvature(factors, sample, a, b) }, first, end)
	})
}

// foldedGram adds up the outer products of the rows. Each pair of entries is added on
// one side of the diagonal only, whichever that is, and the sides are folded at the end.
func (s *sparse) foldedGram(dst kernel.Matrix, columns []int, addRows func(gram kernel.Matrix, first, end int)) error {
	for position, parameter := range columns {
		s.positions[parameter] = int32(position + 1)
	}
	n, nonzeros := len(columns), len(s.byRow.index)
	const mostParts, workPerNonzero = 8, 16                    // a nonzero meets each of the others in its row
	parts := min(mostParts, 1<<bits.Len(uint(nonzeros/(n*n)))) // each part clears and adds a whole matrix
	total := dst
	if dst.Stride != n {
		total = matrixIn(&s.unfolded, n, n)
	}
	err := s.summer.sum(total.Data[:n*n], parts, workersFor(workPerNonzero*nonzeros, parallel.Workers()), func(_, part int, partial []float64) error {
		first, end := share(s.rows, parts, part)
		addRows(kernel.View(partial, n, n), first, end)
		return nil
	})
	for p, parameter := range columns {
		s.positions[parameter] = 0
		row := dst.Row(p)
		copy(row[p:], total.Row(p)[p:])
		for q := p + 1; q < n; q++ {
			row[q] += total.Data[q*n+p]
		}
	}
	return err
}

func (s *sparse) addOuterProducts(gram kernel.Matrix, curvatureAt func(sample, a, b int) float64, first, end int) {
	var positions []int32
	var chosen []float64
	start := make([]int, s.outputs+1) // of each output's chosen entries
	for i := first; i < end; i++ {
		inputs, values := s.byRow.line(i)
		positions, chosen = positions[:0], chosen[:0]
		for c := range s.outputs {
			for e, j := range inputs {
				if position := s.positions[int(j)*s.outputs+c]; position > 0 {
					positions, chosen = append(positions, position-1), append(chosen, values[e])
				}
			}
			start[c+1] = len(chosen)
		}
		for a := range s.outputs {
			for b := a; b < s.outputs && start[a] < start[a+1]; b++ {
				curvature := curvatureAt(i, a, b)
				for e := start[a]; e < start[a+1]; e++ {
					from, to := max(e, start[b]), start[b+1]
					row := gram.Data[int(positions[e])*gram.Stride:]
					scatter(row, 1, curvature*chosen[e], positions[from:to], chosen[from:to])
				}
			}
		}
	}
}
