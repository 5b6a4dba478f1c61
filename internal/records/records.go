// Package records describes rows that are time steps, and finds a record's first state from its
// first targets. It needs only the standard library.
package records

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// ErrRanks refuses time steps that are spread over ranks.
var ErrRanks = errors.New("a recurrent model cannot run across MPI ranks, since each time step needs the one before: use a single process")

// Matrix is the part of gonum's mat.Matrix that a Set needs.
type Matrix interface {
	Dims() (rows, columns int)
	At(row, column int) float64
}

// Set is some steps picked out of whole records. A recurrent model runs through all steps, and gives its
// outputs at those that are picked. So leaving a step out, as a fold or a missing target does, changes no other.
type Set struct {
	// Inputs has a row for every step, record after record.
	Inputs Matrix
	// Starts has the first step of each record, and then the number of steps.
	Starts []int
	Picked []int

	// Targets has the numbers of every step, which are NaN where they are missing. It may be nil.
	Targets []float64
	// WarmUp is how many of each record's targets set its first state.
	WarmUp int

	// Shifts, unless it is nil, is added to the model's first state, record after record.
	Shifts []float64
	// FreeShifts says that the shifts are parameters, which follow those of the model.
	FreeShifts bool
}

// Whole returns all rows of a matrix as one record.
func Whole(inputs Matrix) *Set {
	steps, _ := inputs.Dims()
	return (&Set{Inputs: inputs, Starts: []int{0, steps}}).All()
}

// Of returns the set that a matrix stands for. An ordinary matrix is one record.
func Of(m Matrix) *Set {
	if holder, ok := m.(interface{ Records() *Set }); ok {
		return holder.Records()
	}
	return Whole(m)
}

// Count returns the number of records.
func (s *Set) Count() int { return len(s.Starts) - 1 }

// Steps returns the number of steps in all records.
func (s *Set) Steps() int { return s.Starts[s.Count()] }

// RecordOf returns the record that a step is in.
func (s *Set) RecordOf(step int) int {
	next, _ := slices.BinarySearch(s.Starts, step+1)
	return next - 1
}

// Picking returns the same records with other steps picked.
func (s *Set) Picking(steps []int) *Set {
	other := *s
	other.Picked = steps
	return &other
}

// All picks every step.
func (s *Set) All() *Set {
	steps := make([]int, s.Steps())
	for i := range steps {
		steps[i] = i
	}
	return s.Picking(steps)
}

// Span is as much of a record as must be simulated: up to its last picked step.
type Span struct {
	Record, First, Length int
	// Rows are the places in Picked of its steps, in the order of time.
	Rows []int
}

// Spans returns those of the records that have a picked step, in their order.
func (s *Set) Spans() (spans []Span) {
	rows := make([]int, len(s.Picked))
	for i := range rows {
		rows[i] = i
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(s.Picked[a], s.Picked[b]) })
	for len(rows) > 0 {
		record, count := s.RecordOf(s.Picked[rows[0]]), 1
		for count < len(rows) && s.Picked[rows[count]] < s.Starts[record+1] {
			count++
		}
		first := s.Starts[record]
		spans, rows = append(spans, Span{record, first, s.Picked[rows[count-1]] + 1 - first, rows[:count]}), rows[count:]
	}
	return spans
}

// Stretches divides the rows into runs of time of at most a length. A record with no more rows than that is one.
func (s *Set) Stretches(longest int) (stretches [][]int) {
	for _, span := range s.Spans() {
		parts := (len(span.Rows) + longest - 1) / longest
		for k := range parts {
			stretches = append(stretches, span.Rows[k*len(span.Rows)/parts:(k+1)*len(span.Rows)/parts])
		}
	}
	return stretches
}

// Label returns, for each row, a name of the stretch that it is in.
func Label(stretches [][]int) []string {
	labels := make([]string, len(slices.Concat(stretches...)))
	for k, rows := range stretches {
		for _, row := range rows {
			labels[row] = strconv.Itoa(k)
		}
	}
	return labels
}

// CheckTargets returns an error unless the targets can warm up a model of so many outputs.
func (s *Set) CheckTargets(outputs int) error {
	if len(s.Targets) != outputs*s.Steps() {
		return fmt.Errorf("the warm-up has %d targets for each step, and the model has %d outputs", len(s.Targets)/s.Steps(), outputs)
	}
	if slices.ContainsFunc(s.Targets, func(y float64) bool { return math.IsInf(y, 0) }) {
		return errors.New("a target of the warm-up is infinite")
	}
	return nil
}

// WarmUpSteps returns the steps whose targets set a record's first state, and those targets.
func (s *Set) WarmUpSteps(record int) (steps []int, targets []float64) {
	outputs := len(s.Targets) / s.Steps()
	for step := s.Starts[record]; outputs > 0 && step < s.Starts[record+1] && len(steps) < s.WarmUp; step++ {
		if own := s.Targets[step*outputs:][:outputs]; !slices.ContainsFunc(own, math.IsNaN) {
			steps, targets = append(steps, step), append(targets, own...)
		}
	}
	return steps, targets
}
