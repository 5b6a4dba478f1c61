// Package shard finds the files of one table, and shares them out among the ranks.
package shard

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/ranks"
)

// A foundFile is a file as one rank sees it.
type foundFile struct {
	Path           string
	Size, Modified int64
}

// Own returns the paths that this rank reads, and how many all ranks do.
func Own(team *ranks.Team, patterns []string) (own []string, total int, err error) {
	if len(patterns) == 0 {
		return nil, 0, errors.New("there is no file to read")
	}
	var found []foundFile
	matched := make([]int, len(patterns))
	for k, pattern := range patterns {
		files, err := findFiles(pattern, team == nil)
		if err != nil {
			return nil, 0, err
		}
		found, matched[k] = append(found, files...), len(files)
	}
	if team.Counts(matched); slices.Contains(matched, 0) {
		pattern := patterns[slices.Index(matched, 0)]
		if _, err := os.Stat(pattern); err != nil && !strings.ContainsAny(pattern, "*?[") {
			return nil, 0, fmt.Errorf("open %s: %w", pattern, errors.Unwrap(err))
		}
		return nil, 0, fmt.Errorf("no file matches %s", cell.Quote(pattern))
	}
	return deal(ranks.Gather(team, found), team.Rank())
}

// findFiles leaves out folders and, as a shell does, hidden files. A path need not be a regular file in a single process.
func findFiles(pattern string, alone bool) (files []foundFile, err error) {
	if info, err := os.Stat(pattern); err == nil {
		if !alone && !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is not a regular file, and the ranks can share out only those", pattern)
		}
		return []foundFile{{pattern, info.Size(), info.ModTime().Unix()}}, nil
	}
	paths, err := filepath.Glob(pattern)
	if err != nil {
		return nil, fmt.Errorf("%s is neither a file nor a pattern: %w", cell.Quote(pattern), err)
	}
	isHidden := func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }
	for _, path := range paths {
		switch info, err := os.Stat(path); {
		case isHidden(path) && !isHidden(pattern):
		case err != nil:
			return nil, err
		case info.Mode().IsRegular():
			files = append(files, foundFile{path, info.Size(), info.ModTime().Unix()})
		}
	}
	return files, nil
}

// deal gives each file, from the largest down, to the rank with the least to read among those that see it.
func deal(byRank [][]foundFile, rank int) (own []string, total int, err error) {
	type offer struct {
		foundFile
		ranks []int
	}
	var offers []*offer
	byPath := map[string]*offer{}
	for seer, files := range byRank {
		for _, file := range files {
			o := byPath[filepath.Clean(file.Path)]
			if o == nil {
				o = &offer{foundFile: file}
				byPath[filepath.Clean(file.Path)], offers = o, append(offers, o)
			}
			if o.ranks = append(o.ranks, seer); o.Size != file.Size || o.Modified != file.Modified {
				return nil, 0, fmt.Errorf("%s differs in size or date between ranks %d and %d: give shards on different machines different names", file.Path, o.ranks[0], seer)
			}
		}
	}
	slices.SortFunc(offers, func(a, b *offer) int { return cmp.Or(cmp.Compare(b.Size, a.Size), strings.Compare(a.Path, b.Path)) })
	loads := make([]int64, len(byRank))
	for _, o := range offers {
		reader := slices.MinFunc(o.ranks, func(a, b int) int { return cmp.Compare(loads[a], loads[b]) })
		if loads[reader] += o.Size; reader == rank {
			own = append(own, o.Path)
		}
	}
	slices.Sort(own)
	return own, len(offers), nil
}
