package deploy

import (
	"fmt"

	"github.com/proxscore/proxscore/internal/model/formula"
)

// Formula returns a small model as equations in the data's own columns and units, one after another, and
// then some notes that start with #. Its numbers are rounded to so many significant digits, and 17 loses none.
func (m *Model) Formula(digits int) (string, error) {
	switch {
	case m.empty():
		return "", errEmpty
	case digits < 1 || digits > 17:
		return "", fmt.Errorf("a formula has from 1 to 17 digits, and not %d", digits)
	}
	return formula.Text(m.contents, digits)
}
