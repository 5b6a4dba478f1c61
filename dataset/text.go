package dataset

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/format/aligned"
	"github.com/proxscore/proxscore/internal/format/arff"
	"github.com/proxscore/proxscore/internal/format/jsonl"
	"github.com/proxscore/proxscore/internal/format/libsvm"
	"github.com/proxscore/proxscore/internal/limit"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/table"
)

var otherMarkup = regexp.MustCompile(`(?i)^\s*(\[\s*\[|<\?xml|<!doctype|<html)`)

// parseText tells the format of a text that was decoded.
func parseText(text string, options ReadOptions) (*Table, error) {
	if strings.HasPrefix(text, "```") { // Pasted from Markdown. The lines keep their numbers.
		_, text, _ = strings.Cut(strings.TrimSuffix(strings.TrimSpace(text), "```"), "\n")
		text = "\n" + text
	}
	switch {
	case arff.Detect(text):
		return parseARFF(text, options)
	case jsonl.Detect(text):
		return parseJSONLines(text, options)
	case otherMarkup.MatchString(text[:min(len(text), 1024)]):
		return nil, errors.New("the file looks like XML, HTML or JSON with no object for each row: save the data as CSV or JSON Lines")
	case libsvm.Detect(text):
		return parseLIBSVM(text, options)
	}
	if records, ok := aligned.NewRecords(text); ok {
		return fromLines("aligned text", text, table.Source{Records: records, Separator: ' '}, records.Width(), options)
	}
	return wrap(table.FromCSV(text, options.forCells()))
}

// fromLines reads a source that has at most one row on each line, unless it tells its rows.
func fromLines(format, text string, source table.Source, width int, options ReadOptions) (*Table, error) {
	source.Rows, source.Bytes = cmp.Or(source.Rows, strings.Count(text, "\n")+1), len(text)
	cells := int64(source.Rows) * int64(width) // Those that a row leaves out take no room in the file.
	if cells > limit.Expanded(int64(len(text))) {
		return nil, limit.ErrEmptyCells
	}
	source.Cells, source.Separator = int(min(cells, limit.Cells)), cmp.Or(source.Separator, ',')
	t, err := wrap(table.FromSource(source, options.forCells()))
	if err == nil {
		t.cells.Format = format
	}
	return t, err
}

func parseARFF(text string, options ReadOptions) (*Table, error) {
	records, err := arff.NewRecords(text)
	if err != nil {
		return nil, err
	}
	target := cmp.Or(options.Target, records.Names[len(records.Names)-1])
	if coded := slices.DeleteFunc(records.Coded, func(name string) bool { return strings.EqualFold(name, target) }); len(coded) > 0 {
		options.warnf("the file declares %s nominal, but its values are numbers: to read them as categories, %s", phrase.List(coded), phrase.ListAsCategories)
	}
	return fromLines("ARFF", text, table.Source{Records: records, Names: records.Names}, len(records.Names), options)
}

func parseJSONLines(text string, options ReadOptions) (*Table, error) {
	records, err := jsonl.NewRecords(text)
	if err != nil {
		return nil, err
	}
	if len(records.Nested) > 0 {
		options.warnf("left out %s: lists or objects, and not single values", phrase.List(records.Nested))
	}
	return fromLines("JSON Lines", text, table.Source{Records: records, Names: records.Names, Rows: records.Rows}, len(records.Names), options)
}

func parseLIBSVM(text string, options ReadOptions) (*Table, error) {
	if options.Decimal == "," || options.DateOrder != "" {
		return nil, errors.New("a LIBSVM file has neither decimal commas nor dates")
	}
	file, err := libsvm.Parse(text, options.IndexBase)
	if err != nil {
		return nil, err
	}
	t := &Table{matrix: &Sparse{*file.X}}
	t.cells = table.Table{Format: "LIBSVM", Unit: "line", Places: file.Lines, Target: -1, Given: options.forCells().Given, Indexed: &prep.Indexed{First: file.First, Count: file.X.Columns}}
	if len(file.Labels) > 0 {
		t.cells.Columns, t.cells.Target = []table.Series{table.PlainLabels(file.Labels)}, 0
	}
	return t, nil
}
