package prepare

import (
	"fmt"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/table"
)

// A role is what the options ask of a column.
type role uint8

const (
	noRole role = iota
	groupRole
	ignoredRole
	categoryRole
	targetRole
	weightRole
	recordRole
)

func findRoles(t *table.Table, options Options) ([]role, error) {
	roles := make([]role, len(t.Columns))
	lists := [][]string{ignoredRole: options.Ignore, categoryRole: options.Categories, targetRole: options.MoreTargets, weightRole: nil, recordRole: nil}
	if options.Record != "" {
		lists[recordRole] = []string{options.Record}
	}
	if options.Weights != "" {
		lists[weightRole] = []string{options.Weights}
	}
	purposes := []string{ignoredRole: "ignored", categoryRole: "read as categories", targetRole: "a further target", weightRole: "the weights", recordRole: "the records' names"}
	columns := table.NewDirectory(t.Names())
	for r := ignoredRole; r <= recordRole; r++ {
		for _, name := range lists[r] {
			if t.Indexed != nil {
				return nil, fmt.Errorf("%s cannot be %s: these inputs have no names, and are used as they are", cell.Quote(name), purposes[r])
			}
			switch j, err := columns.Find(name); {
			case err != nil:
				return nil, fmt.Errorf("cannot find a column to be %s: %w", purposes[r], err)
			case j == t.Target && r != categoryRole:
				return nil, fmt.Errorf("the column %s is the target, so it cannot be %s", cell.Quote(name), purposes[r])
			case roles[j] != noRole && roles[j] != r:
				return nil, fmt.Errorf("the column %s cannot be both %s and %s", cell.Quote(name), purposes[roles[j]], purposes[r])
			default:
				roles[j] = r
			}
		}
	}
	// Listed among the categories, the column of groups is an input all the same.
	if j, err := columns.Find(options.SplitBy); options.SplitBy != "" && err == nil && roles[j] == noRole && j != t.Target {
		roles[j] = groupRole
	}
	return roles, nil
}
