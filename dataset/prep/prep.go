// Package prep says how the columns of a table become the numbers that a model takes.
//
// A [Preparation] is learnt from training rows by the dataset package, and saved with
// the model as JSON. An [Encoder] applies it to one row. The package needs only the
// standard library, so a program that just predicts stays small.
package prep

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A Preparation describes the columns of the training data. Exactly one of Columns and
// Indexed is set. Standardizing comes after it, and belongs to the fit.
type Preparation struct {
	// Columns has every column but the target, in the file's order.
	Columns []Column `json:"columns,omitempty"`
	// Indexed stands for columns that have no names and need no preparing.
	Indexed *Indexed `json:"indexed,omitempty"`
	// Target names the target's column. It is "" in a format that has no names.
	Target string `json:"target,omitempty"`
	// MoreTargets are predicted too, and are not among the Columns either.
	MoreTargets []Target `json:"more_targets,omitempty"`
	// Labels says that the target was text, and not numbers.
	Labels bool `json:"labels,omitempty"`
	// Spellings maps a class, such as "1" or "true", to how the file wrote it, such as "+1"
	// or "TRUE". It has only those that differ.
	Spellings map[string]string `json:"spellings,omitempty"`
	// Weights names the column of row weights, if there was one.
	Weights string `json:"weights,omitempty"`
	// Steps says that the rows are time steps. Record names the column that tells their records apart, if there is one.
	Steps  bool   `json:"steps,omitempty"`
	Record string `json:"record,omitempty"`
	// TargetUnit and TargetMissingCodes are to the target what Unit and MissingCodes are to a [Column].
	TargetUnit         string   `json:"target_unit,omitempty"`
	TargetMissingCodes []string `json:"target_missing_codes,omitempty"`
	// Decimal is the training file's decimal mark, "." or ",", if it showed one. It settles
	// numbers such as 1,250 in a file that proves neither mark.
	Decimal string `json:"decimal,omitempty"`
	// Version is 1 if the training data's durations were read in days, and its classes in one
	// form whatever the file's. With 0, a duration in a Parquet or NPY file is a count of its
	// own unit, and a class of text is as the file has it.
	Version int `json:"version,omitempty"`
}

// Indexed describes numbers that pass through unchanged, such as the features of a
// LIBSVM file or the pixels of an image.
type Indexed struct {
	// First is the index of the first column, 0 or 1.
	First int `json:"first"`
	// Count is the number of columns.
	Count int `json:"count"`
	// Shape is the shape of one row, the last axis varying fastest, or nil if it is flat.
	Shape []int `json:"shape,omitempty"`
	// Used, unless it is empty, lists the only columns that a prepared row has, in ascending
	// order and counted from 0. A raw row still has all of them.
	Used []int `json:"used,omitempty"`
}

func (x *Indexed) width() int { return cmp.Or(len(x.Used), x.Count) }

// column returns where a value of the prepared row lies in the raw one.
func (x *Indexed) column(value int) int {
	if len(x.Used) > 0 {
		return x.Used[value]
	}
	return value
}

// A Kind says how a column is read.
type Kind string

// The kinds of column.
const (
	// Number gives one value: the cell's, or Fill.
	Number Kind = "number"
	// Category gives one value for each of Categories: 1 for the cell's, and otherwise 0.
	Category Kind = "category"
	// Date gives d, the days since 1970-01-01 00:00 UTC or else Fill, and then
	// sin(2πd/p) and cos(2πd/p) for each p of Periods.
	Date Kind = "date"
	// Omitted gives no value.
	Omitted Kind = "omitted"
)

// A Column is one column of the training data, and one input of the model.
type Column struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	// Fill stands in for a missing number or date. It is the training rows' mean.
	Fill float64 `json:"fill,omitempty"`
	// Categories are the values that have a 0/1 column. "" stands for a missing cell.
	Categories []string `json:"categories,omitempty"`
	// Others are values that training rows had, and that are encoded as all zeros.
	Others []string `json:"others,omitempty"`
	// Periods are the lengths of a date's cycles, in days.
	Periods []float64 `json:"periods,omitempty"`
	// DateOrder is "dmy" or "mdy" if the training rows had dates such as 01/02/2024.
	DateOrder string `json:"date_order,omitempty"`
	// FirstYear starts the century in which a two-digit year lies. Zero means 1969.
	FirstYear int `json:"first_year,omitempty"`
	// Unit may follow a number, as in "74 bhp". It is "days" for durations.
	Unit string `json:"unit,omitempty"`
	// MissingCodes also mark a missing value. Numbers and dates are matched by their values,
	// and text in any letter case.
	MissingCodes []string `json:"missing_codes,omitempty"`
	// Reason says, for people, why the column is omitted.
	Reason string `json:"reason,omitempty"`
	// Missing counts the training rows that had no value.
	Missing int `json:"missing,omitempty"`
	// Unused marks a column that the model does not depend on. It keeps its width, but
	// is encoded as missing whatever it holds, and a table need not have it.
	Unused bool `json:"unused,omitempty"`
}

// Width returns how many values the column gives.
func (c *Column) Width() int {
	switch c.Kind {
	case Number:
		return 1
	case Category:
		return len(c.Categories)
	case Date:
		return 1 + 2*len(c.Periods)
	}
	return 0
}

// Width returns how many values a prepared row has.
func (p *Preparation) Width() int {
	if p.Indexed != nil {
		return p.Indexed.width()
	}
	width := 0
	for j := range p.Columns {
		width += p.Columns[j].Width()
	}
	return width
}

// Names returns a distinct name for each value of a prepared row, such as "mass",
// "island=Dream" or "sold:sin(year)". Indexed columns are named by their indices.
func (p *Preparation) Names() []string {
	if p.Indexed != nil {
		return p.Indexed.names()
	}
	taken := make(map[string]bool, len(p.Columns))
	for _, c := range p.Columns {
		taken[c.Name] = true
	}
	names := make([]string, 0, p.Width())
	derive := func(name string) {
		for taken[name] {
			name += "'"
		}
		taken[name], names = true, append(names, name)
	}
	for _, c := range p.Columns {
		if c.Kind == Number || c.Kind == Date {
			names = append(names, c.Name)
		}
		for _, category := range c.Categories {
			derive(c.Name + "=" + c.showCategory(category))
		}
		for _, period := range c.Periods {
			derive(c.Name + ":sin(" + showPeriod(period) + ")")
			derive(c.Name + ":cos(" + showPeriod(period) + ")")
		}
	}
	return names
}

// names returns slices of one string, as there can be millions.
func (x *Indexed) names() []string {
	var all strings.Builder
	all.Grow(x.width() * len(strconv.Itoa(x.First+x.Count)))
	var digits []byte
	names := make([]string, x.width())
	for j := range names {
		start := all.Len()
		digits = strconv.AppendInt(digits[:0], int64(x.First+x.column(j)), 10)
		all.Write(digits)
		names[j] = all.String()[start:]
	}
	return names
}

// Clone returns a copy that shares nothing with p.
func (p *Preparation) Clone() *Preparation {
	if p == nil {
		return nil
	}
	clone := *p
	clone.Spellings, clone.TargetMissingCodes = maps.Clone(p.Spellings), slices.Clone(p.TargetMissingCodes)
	clone.Columns, clone.MoreTargets = slices.Clone(p.Columns), slices.Clone(p.MoreTargets)
	for j := range clone.Columns {
		c := &clone.Columns[j]
		c.Categories, c.Others, c.Periods = slices.Clone(c.Categories), slices.Clone(c.Others), slices.Clone(c.Periods)
		c.MissingCodes = slices.Clone(c.MissingCodes)
	}
	if x := p.Indexed; x != nil {
		clone.Indexed = &Indexed{First: x.First, Count: x.Count, Shape: slices.Clone(x.Shape), Used: slices.Clone(x.Used)}
	}
	return &clone
}
