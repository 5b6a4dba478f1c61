package dataset

import (
	"errors"
	"regexp"
	"strings"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/format/libsvm"
	"github.com/proxscore/proxscore/internal/table"
)

var jsonOrXML = regexp.MustCompile(`(?i)^\s*(\{\s*"|\[\s*[\[{]|<\?xml|<!doctype|<html)`)

func parseCSV(text string, options ReadOptions) (*Table, error) {
	if jsonOrXML.MatchString(text[:min(len(text), 1024)]) {
		return nil, errors.New("the file looks like JSON, XML or HTML: save the data as CSV")
	}
	if strings.HasPrefix(text, "```") { // Pasted from Markdown. The opening fence passes for a title.
		text = strings.TrimSuffix(strings.TrimSpace(text), "```")
	}
	return wrap(table.FromCSV(text, options.forCells()))
}

func parseLIBSVM(text string) (*Table, error) {
	file, err := libsvm.Parse(text)
	if err != nil {
		return nil, err
	}
	t := &Table{matrix: &Sparse{*file.X}}
	t.cells = table.Table{Format: "LIBSVM", Unit: "line", Places: file.Lines, Target: -1, Indexed: &prep.Indexed{First: file.First, Count: file.X.Columns}}
	if len(file.Labels) > 0 {
		t.cells.Columns, t.cells.Target = []table.Series{table.PlainLabels(file.Labels)}, 0
	}
	return t, nil
}
