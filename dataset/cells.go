package dataset

import (
	"errors"

	"github.com/proxscore/proxscore/internal/table"
)

// Cells returns a column's own name, and its cell in each row as text, such as ids to put beside
// predictions. The name is matched as in [Table.Inputs]. Text comes without the spaces around
// it, and a plain number in its shortest form.
func (t *Table) Cells(column string) (name string, cells []string, err error) {
	if t.Rows() == 0 {
		return "", nil, errNoRows
	}
	if t.cells.Indexed != nil {
		return "", nil, t.cells.Named(errors.New("these columns have no names"))
	}
	j, err := table.NewDirectory(t.Names()).Find(column)
	if err != nil {
		return "", nil, t.cells.Named(err)
	}
	s := &t.cells.Columns[j]
	cells = make([]string, t.Rows())
	for i, at := range s.Slots {
		if at.IsNumber() {
			cells[i] = s.Text(i)
		} else {
			cells[i] = s.Words[at.Word()].Text // also NA, which may be a country
		}
	}
	return s.Name, cells, nil
}
