package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/ranks"
	"github.com/proxscore/proxscore/internal/rows"
)

// errToldByRank0 makes another rank fail without a word.
var errToldByRank0 = errors.New("rank 0 has the message")

// runOnRanks is one rank's part in "fit". All do the same, but only rank 0 is heard.
func (j *job) runOnRanks(command *cobra.Command, paths []string) error {
	if j.joinRanks != nil {
		group, err := j.joinRanks()
		if err != nil {
			return err
		}
		j.team = ranks.Of(group)
	}
	if j.team.Rank() > 0 {
		j.stdout, j.stderr = io.Discard, io.Discard
	}
	line := slices.Clone(paths)
	command.Flags().Visit(func(flag *pflag.Flag) { line = append(line, "--"+flag.Name+"="+flag.Value.String()) })
	err := j.runTogether(command.Context(), paths, line)
	if err != nil && j.team.Rank() > 0 {
		return errToldByRank0
	}
	return err
}

func (j *job) runTogether(ctx context.Context, paths, line []string) (err error) {
	defer j.team.Enter().Leave(&err)
	if err := j.check(); err != nil {
		return err
	}
	switch first := ranks.From(j.team, 0, line); {
	case j.team == nil:
	case !slices.Equal(line, first):
		return fmt.Errorf("the command line has %q, but that of rank 0 has %q: all need the same, so put a pattern in quotes", line, first)
	case j.model == autoModel:
		return errors.New("--model auto needs the rows in one process, and cannot be used across ranks")
	case j.given("report"):
		return errors.New("--report needs the rows in one process, and cannot be used across ranks")
	case slices.Contains(paths, standardInput) || j.testPath == standardInput:
		return errors.New("the ranks cannot share standard input: name files")
	}
	return j.run(ctx, paths)
}

// poolingNotes has rank 0 pass on what any rank says during some work, each line once.
func (j *job) poolingNotes(work func() error) error {
	if j.team == nil {
		return work()
	}
	var own strings.Builder
	stderr := j.stderr
	j.stderr = &own
	err := work()
	notes, said := own.String(), map[string]bool{}
	if j.stderr = stderr; err == nil {
		notes = strings.Join(ranks.Gather(j.team, notes), "")
	}
	for line := range strings.Lines(notes) {
		if !said[line] {
			said[line] = true
			fmt.Fprint(stderr, line)
		}
	}
	return err
}

// allRows counts the rows on all ranks.
func (j *job) allRows(data *dataset.Data) int {
	count, _ := rows.Dims(data.X)
	return j.team.Count(count)
}
