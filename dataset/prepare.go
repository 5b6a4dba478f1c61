package dataset

import (
	"fmt"
	"slices"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/table"
	"github.com/proxscore/proxscore/internal/table/prepare"
)

// PrepareOptions configures [Table.Prepare]. Columns are named in any letter case, if that
// is unambiguous.
type PrepareOptions struct {
	// Ignore lists columns to leave out.
	Ignore []string
	// Categories lists columns that hold categories, whatever they look like. It may
	// list the target, which then gives Labels.
	Categories []string
	// MoreTargets lists columns of numbers to predict besides the table's target. Y then has them all for
	// each row, in that order, and a row that lacks any is left out.
	MoreTargets []string
	// Weights names the column that holds each row's weight.
	Weights string
	// SplitBy names the column that gives [Data].RowGroups, which is then no input unless it is
	// listed in Categories. Time names the one that gives [Data].Times, which stays an input unless it is ignored.
	SplitBy, Time string
	// Steps says that the rows are time steps, for a recurrent model, and gives data as [Data.AsRecords] does: a row
	// with no target is still a step. Record, which implies Steps, names a column that is the same in all rows of a
	// record. Without it they are one record. Split the data and not the table, which would leave gaps in time.
	Steps  bool
	Record string
	// Unlabelled takes every column for an input, and gives data with no targets, for distilling.
	Unlabelled bool
	// DropUnusedIndices is for hashed features. If a sparse table has more than 65,536 columns with no
	// names, it leaves out those that are 0 in every row, so that cost follows the indices in use.
	// [prep.Indexed] then lists the others.
	DropUnusedIndices bool
	// Warn receives doubts, and says what was left out. If it is nil they are discarded.
	Warn func(message string)
}

// Prepare learns how to turn the table's columns into numbers, and returns the numbers
// with that [prep.Preparation]. It leaves out identifiers, free text and rows with no
// target, fills in missing values, and expands categories and dates.
// docs/data.md is the guide, and these are the finer rules.
//
//   - An identifier is text with 5 or more values that never repeat, or with over 10 values and
//     fewer than two rows for each. Whole numbers are one only if 90% are distinct and the name
//     says so, as id, PassengerId and index do.
//   - Free text has 5 or more values that average four words, of which a third occur once.
//   - An odd cell among numbers or dates is an error, but for a column of codes such as 1, 2, 3+.
//     That has at least three odd cells, and one for every 20 others, with at most 20 distinct
//     numbers or over 20 distinct texts. It is read as text, with a warning.
//   - Amounts such as 74 bhp are numbers if most cells have the unit, and none has another.
//   - A date has the cycles that the dates span about twice, and are spread around.
//   - As categories, 3.1 and 3.10 differ, and so do 7 and 007, but 7.0 is 7.
//   - The target gives Labels if it is mostly text or is listed in Categories, and otherwise Y.
//     The preparation remembers how the file wrote its classes, such as +1 or TRUE.
//   - X is sparse if it has over 64 columns, and categories leave it more than seven eighths zeros.
func (t *Table) Prepare(options PrepareOptions) (_ *Data, err error) {
	if t.isEmpty() {
		return nil, errNoRows
	}
	defer t.cells.Team.Enter().Leave(&err)
	choices := prepare.Options{Ignore: options.Ignore, Categories: options.Categories, Weights: options.Weights, MoreTargets: options.MoreTargets}
	choices.SplitBy, choices.Time = options.SplitBy, options.Time
	choices.Steps, choices.Record = options.Steps || options.Record != "", options.Record
	choices.Unlabelled = options.Unlabelled
	if options.DropUnusedIndices && t.cells.Indexed != nil {
		choices.Used = t.usedIndices(t.cells.Indexed)
	}
	p, targets, err := prepare.Learn(&t.observations().cells, choices, table.NewWarner(t.cells.Path, options.Warn))
	if err != nil {
		return nil, t.cells.Named(err)
	}
	data, err := t.data(targets, p, table.Silent) // The summary tells what was filled in.
	return data, t.cells.Named(err)
}

// data joins the targets to the inputs that p makes of their rows.
func (t *Table) data(targets *prepare.Targets, p *prep.Preparation, warn table.Warner) (_ *Data, err error) {
	data := &Data{Y: targets.Y, Labels: targets.Labels, RowWeights: targets.Weights, Target: targets.Name, Ranks: t.cells.Team.Group()}
	data.RowGroups, data.Times = targets.Groups, targets.Times
	if p.Steps {
		data.X, err = t.observedSteps(targets, p, warn)
	} else if t = t.withRows(targets.Table, targets.Kept); t.Rows() > 0 { // Or else they are all on other ranks.
		data.X, err = t.inputs(p, warn)
	}
	if err != nil {
		return nil, err
	}
	const nameBytes = 24
	if err := limit.CheckMemory(fmt.Sprintf("naming %d columns", p.Width()), nameBytes*float64(p.Width())); err != nil {
		return nil, err
	}
	data.Columns, data.Preparation = p.Names(), p
	if p.Indexed != nil {
		data.Shape = slices.Clone(p.Indexed.Shape)
	}
	return data, nil
}
