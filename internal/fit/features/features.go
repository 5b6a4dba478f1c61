// Package features learns from the inputs of training rows the variables that a model of a table is made of:
// numbers with knots at their quantiles, categories, flags for missing values, and a date's parts.
// It never sees a target. All that it learns can be written as nodes of the IR.
package features

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/model/analysis"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/slice"
)

// Set is the variables of some rows, with their values in those rows.
type Set struct {
	Variables []Variable
	Rows      int
	// Units leads from a prepared row to the one that the variables are made of.
	Units *dataset.Scaler
}

// Variable is a number, which has Knots, or else has Levels.
type Variable struct {
	// Name is that of the input, such as "sold", or of what is made of it, such as "sold:weekday".
	Name string
	// Knots ascend, and are in the set's Units. The first and the last bound the range, beyond which the number counts as at its end.
	Knots  []float64
	Levels []Level
	// Cells has each row's level, or −1. For a number it has 2k at knot k, and 2k + 1 between that and the next.
	Cells []int32
	// Centers has the mean of each cell of a number, on a scale where the range is from 0 to 1.
	Centers []float64
	// Straightened says that the number is log(x − origin).
	Straightened bool

	origin float64
	column int   // of the prepared row
	part   *part // of a date, or nil
	values []float64
}

// Level is one value of a variable, and the rows that have it.
type Level struct {
	Rows []int32
	// The level's rows have the value in the column, or in the variable's part of it. A category's column has only 0 and 1.
	column     int
	value      float64
	isCategory bool
}

// fewestRows is what a level needs to be one. Rarer values are pooled with those that training never saw.
const fewestRows = 3

// MostInputs bounds the inputs of a table, where a category is one.
const MostInputs = 2000

// Learn returns the variables of checked data. Inputs that never vary give none.
func Learn(data *dataset.Data) (*Set, error) {
	count, _ := data.X.Dims()
	inputs := data.Inputs()
	if len(inputs) > MostInputs {
		return nil, fmt.Errorf("an automatic model is for tables of up to %d inputs, and this has %d: fit a linear model or a net", MostInputs, len(inputs))
	}
	const bytesPerCell = 24
	if err := limit.CheckMemory("learning the features", bytesPerCell*float64(count)*float64(len(inputs))); err != nil {
		return nil, err
	}
	described := map[string]prep.Column{}
	if p := data.Preparation; p != nil {
		for _, c := range p.Columns {
			described[c.Name] = c
		}
	}
	s, columns := &Set{Rows: count}, byColumn(data.X)
	s.Units = &dataset.Scaler{Center: make([]float64, len(columns)), Scale: slices.Repeat([]float64{1}, len(columns))}
	for _, input := range inputs {
		if c := described[input.Name]; c.Kind == prep.Category {
			s.addCategory(input, columns)
		} else {
			s.addQuantity(input, c, columns[input.First].dense(count))
		}
	}
	return s, nil
}

// entries are the nonzeros of a column.
type entries struct {
	rows   []int32
	values []float64
}

func (e entries) dense(count int) []float64 {
	values := make([]float64, count)
	for k, row := range e.rows {
		values[row] = e.values[k]
	}
	return values
}

func byColumn(x mat.Matrix) []entries {
	count, width := x.Dims()
	columns, row := make([]entries, width), make([]float64, width)
	add := func(i, j int, value float64) {
		if value != 0 {
			columns[j].rows, columns[j].values = append(columns[j].rows, int32(i)), append(columns[j].values, value)
		}
	}
	for i := range count {
		if sparse, ok := x.(mat.RowNonZeroDoer); ok {
			sparse.DoRowNonZero(i, add)
			continue
		}
		for j, value := range mat.Row(row, i, x) {
			add(i, j, value)
		}
	}
	return columns
}

func (s *Set) addCategory(input dataset.Input, columns []entries) {
	v := Variable{Name: input.Name}
	for j := input.First; j < input.First+input.Width; j++ {
		v.Levels = append(v.Levels, Level{Rows: columns[j].rows, column: j, isCategory: true})
	}
	s.addLevels(v)
}

// addQuantity takes a number or a date.
func (s *Set) addQuantity(input dataset.Input, c prep.Column, raw []float64) {
	center, scale := unitsOf(raw, c)
	s.Units.Center[input.First], s.Units.Scale[input.First] = center, scale
	values, fill := make([]float64, len(raw)), (c.Fill-center)/scale
	for i, value := range raw {
		values[i] = (value - center) / scale
	}
	s.addNumber(Variable{Name: input.Name, column: input.First}, values, c.Kind != prep.Date)
	// A filled cell is known by its value, unless real cells have that value too.
	if filled := rowsWith(values, fill); c.Missing > 0 && len(filled) <= c.Missing {
		s.addLevels(Variable{Name: input.Name + ":missing", Levels: []Level{{Rows: filled, column: input.First, value: fill}}})
	}
	for _, part := range dateParts {
		if !slices.ContainsFunc(c.Periods, func(period float64) bool { return math.Round(period) == part.cycle }) {
			continue
		}
		v, own := Variable{Name: input.Name + ":" + part.name, column: input.First, part: part}, evaluate(part.of, raw)
		if part.isNumber {
			s.addNumber(v, own, false)
		}
		if part.hasLevels {
			for _, value := range slice.Distinct(own) {
				v.Levels = append(v.Levels, Level{Rows: rowsWith(own, value), column: input.First, value: value})
			}
			s.addLevels(v)
		}
	}
}

// unitsOf returns a power of two near a column's spread, and a centre only for one with a large offset. So they round
// nothing, and a filled cell is known in any precision. By them an export can tell whether float32 will do.
func unitsOf(values []float64, c prep.Column) (center, scale float64) {
	const largeOffset = 64 // times the spread
	low, high := slices.Min(values), slices.Max(values)
	_, exponent := math.Frexp(high/4 - low/4)
	if scale = math.Ldexp(1, exponent); c.Kind == prep.Date || math.Abs(low) < largeOffset*scale {
		return 0, scale
	}
	if c.Missing > 0 {
		return c.Fill, scale
	}
	return low, scale
}

func rowsWith(values []float64, wanted float64) (rows []int32) {
	for i, value := range values {
		if value == wanted {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

func (s *Set) addLevels(v Variable) {
	v.Levels = slices.DeleteFunc(v.Levels, func(l Level) bool { return len(l.Rows) < fewestRows || len(l.Rows) == s.Rows })
	if len(v.Levels) == 0 {
		return
	}
	v.Cells = slices.Repeat([]int32{-1}, s.Rows)
	for k, level := range v.Levels {
		for _, row := range level.Rows {
			v.Cells[row] = int32(k)
		}
	}
	s.Variables = append(s.Variables, v)
}

// evaluate applies to each value the very function that the model will.
func evaluate(function func(*ir.Value) *ir.Value, values []float64) []float64 {
	result, known := function(ir.Constant(values)), analysis.Known{}
	for _, v := range ir.Order(result) {
		known.Propagate(v)
	}
	numbers, _ := known.All(result, 0, result.Size)
	return numbers
}
