package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// visits has 8 sites of 5 rows on days that fall, whose target is x plus 100 in the latest 10 rows.
func visits(t *testing.T) string {
	text := "site,day,x,y\n"
	for i := range 40 {
		late := 0
		if i < 10 {
			late = 100
		}
		text += fmt.Sprintf("s%d,%d/01/2020,%d,%d\n", i%8, 31-i*3/4, i*7%11, i*7%11+late)
	}
	return write(t, text)
}

func TestSplitByAndTime(t *testing.T) {
	path := visits(t)
	if o := runJSON(t, path, "--split-by", "SITE", "--holdout", "0.22"); o.Rows != 30 || slices.Contains(o.UsedColumns, "site") || !slices.Contains(o.keys, "split_by") {
		t.Errorf("whole sites give %+v", o)
	}
	if o := runJSON(t, path, "--time", "day", "--ignore", "day,site", "--holdout", "0.25", "--lambda", "0"); o.Rows != 30 || math.Abs(o.Test["rmse"]-100) > 1e-6 {
		t.Errorf("the last days give %+v", o)
	}
	for want, args := range map[string][]string{
		"not both":                 {"--time", "day", "--split-by", "site"},
		"must be dates or numbers": {"--time", "site"},
		"is the target":            {"--split-by", "y"},
		"cannot find a column":     {"--split-by", "place"},
		"have only 8 groups":       {"--split-by", "site", "--cv", "9"},
	} {
		if _, stderr, code := run(t.Context(), append(args, path)...); code != 1 || !strings.Contains(stderr, want) {
			t.Errorf("%q: exit code %d and %s", args, code, stderr)
		}
	}
}
