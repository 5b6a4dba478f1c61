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

func (t *Table) CellError(row int, column, text, problem string) error {
	subject := cell.Quote(text)
	if text == "" {
		subject = "a missing value"
	}
	if column == "" {
		return fmt.Errorf("%s: the target %s %s", t.Place(row), subject, problem)
	}
	return fmt.Errorf("%s, column %s: %s %s", t.Place(row), cell.Quote(column), subject, problem)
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
