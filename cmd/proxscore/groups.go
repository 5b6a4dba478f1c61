package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/graph"
)

var groupingNames = []string{"outgoing", "input", "unit", "state", "tensor"}

// chooseGroups returns the groups of weights that --groups describes.
func (j *job) chooseGroups(model *graph.Model, in *inputs) ([][]int, error) {
	switch {
	case j.simulates():
		return j.stateSpaceGroups(model)
	case j.groups == "input" || j.groups == "outgoing" && j.hidden == nil:
		return neighbourGroups(1, in)
	case j.groups == "unit" || j.groups == "outgoing" && j.convolves():
		return model.Groups(graph.ByUnit(graph.Outgoing))
	case j.groups == "outgoing":
		byInput, inputErr := neighbourGroups(1, in)
		byUnit, unitErr := model.Groups(graph.ByUnit(graph.Outgoing))
		return append(byInput, byUnit...), cmp.Or(inputErr, unitErr)
	case j.groups == "tensor":
		return model.Groups(graph.ByTensor())
	}
	if size, err := strconv.Atoi(j.groups); err == nil {
		return neighbourGroups(size, in)
	}
	groups, err := readGroups(j.groups, in)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("--groups %q is not %s, a number or a file", j.groups, strings.Join(groupingNames, ", "))
	}
	return groups, err
}

func neighbourGroups(size int, in *inputs) ([][]int, error) {
	if size < 1 || len(in.all)%size != 0 {
		return nil, fmt.Errorf("--groups is %d, which does not divide the %d input columns", size, len(in.all))
	}
	groups := make([][]int, len(in.all)/size)
	for k, input := range in.all {
		groups[k/size] = append(groups[k/size], in.weightsOf(input)...)
	}
	return groups, nil
}

// readGroups makes a column that the file leaves out a group by itself.
func readGroups(path string, in *inputs) ([][]int, error) {
	labels, spellings := make([]string, len(in.parts)), make(map[string]string)
	err := readSideFile(path, []string{"column", "group"}, nil, func(row []string) error {
		input, err := in.find(row[0])
		if err != nil {
			return err
		}
		column := input.First
		if _, whole := slices.BinarySearchFunc(in.all, input, byPlace); !whole {
			return fmt.Errorf("%q is only a part of a column, and a group holds whole columns", row[0])
		}
		if labels[column] != "" {
			return fmt.Errorf("the column %q is already in the group %q: groups must not overlap", row[0], labels[column])
		}
		folded := strings.TrimRight(strings.ToLower(norm.NFKC.String(row[1])), ".")
		if other, seen := spellings[folded]; seen && other != row[1] {
			return fmt.Errorf("the groups %q and %q look like one group: spell them alike, or further apart", other, row[1])
		}
		labels[column], spellings[folded] = row[1], row[1]
		return nil
	})
	if err != nil {
		return nil, err
	}
	var groups [][]int
	places := make(map[string]int)
	for _, input := range in.all {
		label := labels[input.First]
		place, seen := places[label]
		if !seen || label == "" {
			place, places[label], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[place] = append(groups[place], in.weightsOf(input)...)
	}
	return groups, nil
}

func byPlace(a, b dataset.Input) int { return cmp.Or(a.First-b.First, a.Width-b.Width) }
