// Package phrase writes the parts of messages that depend on a number of things.
package phrase

import (
	"fmt"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
)

// Count writes "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// List lists names, leaving out the middle of a long list.
func List(names []string) string {
	const head, tail = 25, 5
	if len(names) > head+tail {
		return fmt.Sprintf("%s, … (%d more), %s", List(names[:head]), len(names)-head-tail, List(names[len(names)-tail:]))
	}
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = cell.Quote(name)
	}
	return strings.Join(quoted, ", ")
}
