package dataset

import (
	"errors"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/format/stream"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/shard"
)

// ReadFiles reads files with the same columns as one table, in the order of their paths. Each
// pattern is the path of a file or a folder, or else is matched as by [filepath.Match]. Files with
// no rows are passed over. Folders named as in year=2024/town=Ulm give a column each, before the
// file's own. The files must agree on their columns, on the order of dates, and on any decimal
// mark that one of them leaves in doubt.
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
		return readFile(own[0], own[0] != patterns[0], options)
	case total > 1 && options.TargetFile != "":
		return nil, errors.New("one file cannot hold the targets of several arrays: put each one's beside it, under the usual name")
	}
	var parts []*Table
	for _, path := range own {
		switch part, err := readFile(path, total > 1 || path != patterns[0], options); {
		case errors.Is(err, stream.ErrNoRows) || errors.Is(err, csvtext.ErrEmpty):
			options.warnf("%s has no rows", path)
		case err != nil:
			return nil, err
		default:
			parts = append(parts, part)
		}
	}
	return concatenate(team, parts)
}
