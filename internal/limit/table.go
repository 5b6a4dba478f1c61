package limit

import "fmt"

// ErrCells is the error for a table of more than [Cells].
var ErrCells = fmt.Errorf("the table has more than the limit of %d cells", Cells)

// CheckTable refuses a table with too many columns or cells.
func CheckTable(rows, columns int) error {
	switch {
	case columns > Columns:
		return fmt.Errorf("the table has %d columns, above the limit of %d", columns, Columns)
	case columns > 0 && rows > Cells/columns:
		return ErrCells
	}
	return nil
}

// ErrEmptyCells is the error for a table whose cells, each counted as a byte, are past [Expanded].
var ErrEmptyCells = fmt.Errorf("the table has more than the limit of %d cells for each byte of its file: save it as LIBSVM, or write every cell", Expansion)
