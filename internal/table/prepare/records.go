package prepare

import (
	"fmt"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/slice"
	"github.com/proxscore/proxscore/internal/table"
)

// Records returns the rows of each record, by the column that names them, in the order of their first rows.
func Records(t *table.Table, column string) (members [][]int, err error) {
	j, err := table.NewDirectory(t.Names()).Find(column)
	if err != nil {
		return nil, fmt.Errorf("cannot find the column %s, which names each row's record: %w", cell.Quote(column), err)
	}
	names := t.Columns[j].WithMark("", table.Silent).Canonical().Labels()
	observations, all := t.Observations()
	if all {
		observations = slice.Sequence(t.Rows())
	}
	for _, row := range observations {
		if names[row] == "" {
			return nil, t.CellError(row, t.Columns[j].Name, "", "cannot be missing: each row needs the name of its record")
		}
	}
	places := map[string]int{}
	for row, name := range names {
		if _, known := places[name]; !known {
			places[name], members = len(members), append(members, nil)
		}
		members[places[name]] = append(members[places[name]], row)
	}
	return members, nil
}
