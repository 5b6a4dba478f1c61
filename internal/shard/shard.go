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

// Paths returns the files that a pattern stands for, as far as they can be found.
func Paths(pattern string) (paths []string) {
	files, _ := findFiles(pattern, true)
	for _, file := range files {
		paths = append(paths, file.Path)
	}
	return paths
}

// findFiles takes a folder for its files and those of its partitions. A pattern leaves out hidden
// files, as in a shell. A path need not be a regular file in a single process.
func findFiles(pattern string, alone bool) (files []foundFile, err error) {
	switch info, err := os.Stat(pattern); {
	case err != nil:
	case info.IsDir():
		return findInFolder(pattern)
	case !alone && !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a regular file, and the ranks can share out only those", pattern)
	default:
		return []foundFile{{pattern, info.Size(), info.ModTime().Unix()}}, nil
	}
	paths, err := filepath.Glob(pattern)
	if err != nil {
		return nil, fmt.Errorf("%s is neither a file nor a pattern: %w", cell.Quote(pattern), err)
	}
	isHidden := func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }
	return describe(slices.DeleteFunc(paths, func(path string) bool { return isHidden(path) && !isHidden(pattern) }))
}

// findInFolder passes over what writers keep beside their parts, such as _SUCCESS and .crc files.
func findInFolder(folder string) ([]foundFile, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		if name := entry.Name(); name[0] != '.' && (name[0] != '_' || strings.Contains(name, "=")) {
			paths = append(paths, filepath.Join(folder, name))
		}
	}
	return describe(paths)
}

func describe(paths []string) (files []foundFile, err error) {
	for _, path := range paths {
		switch info, err := os.Stat(path); {
		case err != nil:
			return nil, err
		case info.Mode().IsRegular():
			files = append(files, foundFile{path, info.Size(), info.ModTime().Unix()})
		case info.IsDir() && strings.Contains(info.Name(), "="):
			below, err := findInFolder(path)
			if err != nil {
				return nil, err
			}
			files = append(files, below...)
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
