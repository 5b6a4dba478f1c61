package table

import (
	"fmt"

	"github.com/proxscore/proxscore/internal/cell"
)

// Place names a row for a message.
func (t *Table) Place(row int) string {
	if t.Files != nil {
		return fmt.Sprintf("%s, %s %d", t.Paths[t.Files[row]], t.Unit, t.Places[row])
	}
	return fmt.Sprintf("%s %d", t.Unit, t.Places[row])
}

// Cell names a cell and its text, as the subject of a message.
func (t *Table) Cell(row int, column, text string) string {
	subject := cell.Quote(text)
	if text == "" {
		subject = "a missing value"
	}
	if column == "" {
		return fmt.Sprintf("%s: the target %s", t.Place(row), subject)
	}
	return fmt.Sprintf("%s, column %s: %s", t.Place(row), cell.Quote(column), subject)
}

// CellError says of a cell that it has a problem.
func (t *Table) CellError(row int, column, text, problem string) error {
	return fmt.Errorf("%s %s", t.Cell(row, column, text), problem)
}

// Named puts the file's path before an error, which may be nil.
func (t *Table) Named(err error) error {
	if err == nil || t.Path == "" {
		return err
	}
	return fmt.Errorf("%s: %w", t.Path, err)
}

// A Warner formats a warning and passes it on.
type Warner func(format string, args ...any)

// NewWarner puts the path, unless it is "", before each warning. Warn may be nil.
func NewWarner(path string, warn func(string)) Warner {
	if path != "" {
		path += ": "
	}
	return func(format string, args ...any) {
		if warn != nil {
			warn(path + fmt.Sprintf(format, args...))
		}
	}
}

// Silent is the [Warner] that says nothing.
func Silent(string, ...any) {}
