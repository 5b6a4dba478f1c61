package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/proxscore/proxscore/internal/blocks"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/ranks"
)

const defaultHoldout = 0.25

// SplitOptions configures [Data.Split] and [Table.Split]. The zero value holds out a quarter of the rows.
type SplitOptions struct {
	// Holdout is the fraction of the rows that go to the test set. Zero means 0.25.
	Holdout float64
	// Seed chooses the rows. The same seed gives the same split.
	Seed uint64
	// Stratify holds out the same fraction of each class, as nearly as whole rows
	// allow, and leaves every class at least one training row.
	Stratify bool
	// By names a [Table]'s column whose rows stay together if they have the same value, and Time one
	// of dates or numbers, whose latest rows are held out. A [Data] is split by its RowGroups or Times.
	// The share is then as near to Holdout as whole groups or times allow.
	By, Time string
}

// Split divides the rows at random into a training set and a test set, each in
// the original order. The test set has Holdout × rows rows, rounded, unless
// stratifying needs some of them for training. It is an error if either set
// would be empty.
func (d *Data) Split(options SplitOptions) (train, test *Data, err error) {
	var team *ranks.Team
	if d != nil {
		team = ranks.Of(d.Ranks)
	}
	defer team.Enter().Leave(&err)
	if err := d.checkShape(); err != nil && !d.isEmptyShard() {
		return nil, nil, err
	}
	var labels []string
	if options.Stratify {
		if labels = d.ClassLabels(); labels == nil && !d.isEmptyShard() {
			return nil, nil, errors.New("a stratified split needs one target per row, but Y has several")
		}
	}
	if options.By != "" || options.Time != "" {
		return nil, nil, errors.New("the options By and Time name a table's columns: data is split by its RowGroups or Times")
	}
	groups, times := d.groupsAndTimes(cmp.Or(options.Holdout, defaultHoldout))
	together, err := blocks.Of(team, groups, times)
	if err != nil {
		return nil, nil, err
	}
	rows, _ := dims(d.X)
	trainRows, testRows, err := splitRows(team, rows, labels, together, options)
	if err != nil {
		return nil, nil, err
	}
	if train, err = d.shard(trainRows); err != nil {
		return nil, nil, err
	}
	if test, err = d.shard(testRows); err != nil {
		return nil, nil, err
	}
	return train, test, nil
}

func splitRows(team *ranks.Team, rows int, labels []string, together *blocks.Blocks, options SplitOptions) (trainRows, testRows []int, err error) {
	fraction := cmp.Or(options.Holdout, defaultHoldout)
	if fraction <= 0 || fraction >= 1 || math.IsNaN(fraction) {
		return nil, nil, fmt.Errorf("the holdout must be a fraction between 0 and 1, not %v", fraction)
	}
	if together != nil {
		return together.Holdout(fraction, labels, options.Seed)
	}
	if team != nil {
		return splitAcross(team, rows, labels, fraction, options)
	}
	testSize := int(math.Round(fraction * float64(rows)))
	switch testSize {
	case 0:
		return nil, nil, fmt.Errorf("holding out %v of %s leaves none to test on", fraction, phrase.Count(rows, "row"))
	case rows:
		return nil, nil, fmt.Errorf("holding out %v of %s leaves none to train on", fraction, phrase.Count(rows, "row"))
	}

	shuffled := rand.New(rand.NewPCG(options.Seed, 0)).Perm(rows)
	trainRows, testRows = shuffled[testSize:], shuffled[:testSize]
	if options.Stratify {
		trainRows, testRows = stratify(groupByLabel(shuffled, labels), rows, testSize)
		if len(testRows) == 0 {
			return nil, nil, errors.New("a stratified split leaves no row to test on, because every class has only one")
		}
	}
	slices.Sort(trainRows)
	slices.Sort(testRows)
	return trainRows, testRows, nil
}

// A stratum is the shuffled rows of one class, of which the first are held out.
type stratum struct {
	rows    []int
	heldOut int
}

// groupByLabel orders the classes by their first row, not by name, so that a
// split does not depend on how the labels are spelled.
func groupByLabel(rows []int, labels []string) []*stratum {
	var strata []*stratum
	byLabel := make(map[string]*stratum)
	for _, i := range rows {
		s := byLabel[labels[i]]
		if s == nil {
			s = new(stratum)
			byLabel[labels[i]] = s
			strata = append(strata, s)
		}
		s.rows = append(s.rows, i)
	}
	return strata
}

// stratify shares testSize among the classes by the largest remainder method.
func stratify(strata []*stratum, rows, testSize int) (trainRows, testRows []int) {
	share := func(s *stratum) int64 { return int64(len(s.rows)) * int64(testSize) }
	remainder := func(s *stratum) int64 { return share(s) % int64(rows) }
	full := func(s *stratum) bool { return s.heldOut == len(s.rows)-1 }

	// As testSize < rows, a share rounded down leaves its class a training row.
	left := testSize
	for _, s := range strata {
		s.heldOut = int(share(s) / int64(rows))
		left -= s.heldOut
	}
	open := slices.Clone(strata)
	slices.SortStableFunc(open, func(a, b *stratum) int { return cmp.Compare(remainder(b), remainder(a)) })
	// It takes more than one round when small classes cannot give their share.
	for left > 0 && len(open) > 0 {
		open = slices.DeleteFunc(open, full)
		for _, s := range open[:min(left, len(open))] {
			s.heldOut++
			left--
		}
	}
	for _, s := range strata {
		testRows = append(testRows, s.rows[:s.heldOut]...)
		trainRows = append(trainRows, s.rows[s.heldOut:]...)
	}
	return trainRows, testRows
}
