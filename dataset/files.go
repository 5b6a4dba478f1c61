package dataset

import (
	"errors"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/shard"
	"github.com/proxscore/proxscore/internal/table"
)

// ReadFiles reads files with the same columns as one table, in the order of their paths. Each
// pattern is a path, or else is matched as by [filepath.Match]. Files with no rows are passed over.
//
// With a group, which may be nil, each file is read by one of the ranks that can see it, so
// that they get about equally many bytes. The table then has this rank's rows, which may be
// none, and all ranks must call its Categorical, Split, Prepare and PrepareLike together.
func ReadFiles(patterns []string, group cluster.Group, options ReadOptions) (_ *Table, err error) {
	team := ranks.Of(group)
	defer team.Enter().Leave(&err)
	own, total, err := shard.Own(team, patterns)
	switch {
	case err != nil:
		return nil, err
	case total == 1 && team == nil:
		return ReadFile(own[0], options)
	case total > 1 && options.TargetFile != "":
		return nil, errors.New("one file cannot hold the targets of several arrays: put each one's beside it, under the usual name")
	}
	var parts []*Table
	for _, path := range own {
		switch part, err := ReadFile(path, options); {
		case errors.Is(err, table.ErrOnlyHeader) || errors.Is(err, csvtext.ErrEmpty):
			options.warnf("%s has no rows", path)
		case err != nil:
			return nil, err
		default:
			parts = append(parts, part)
		}
	}
	return concatenate(team, parts)
}
