package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/parquet"
	"github.com/proxscore/proxscore/dataset/xlsx"
	"github.com/proxscore/proxscore/internal/phrase"
	"github.com/proxscore/proxscore/internal/shard"
)

// standardInput is its name on the command line.
const standardInput = "-"

// fileFlags settle what a data file leaves open.
type fileFlags struct {
	decimal, encoding, dateOrder, sheet, indexBase string
	missing                                        []string
	firstYear                                      int
	keepTotals                                     bool
}

func (f *fileFlags) declare(command *cobra.Command) {
	addSection(command, "Files that could be read in two ways", func(flags *pflag.FlagSet) {
		flags.StringVar(&f.decimal, "decimal", "", "the decimal `mark`: . or ,")
		flags.StringVar(&f.dateOrder, "date-order", "", "the `order` in a date such as 01/02/2024: dmy or mdy")
		flags.IntVar(&f.firstYear, "first-year", 0, "two-digit years lie in the century from this `year` on, such as 1930")
		flags.StringSliceVar(&f.missing, "missing", nil, "the `codes` for a missing value, as in -200,unknown; with '', NA is a category")
		flags.BoolVar(&f.keepTotals, "keep-totals", false, "take a row that adds up other rows for data")
		flags.StringVar(&f.indexBase, "index-base", "", "the `index` of the first feature in a LIBSVM file: 0 or 1")
		flags.StringVar(&f.encoding, "encoding", "", "the text's code `page`, such as windows-1251")
		flags.StringVar(&f.sheet, "sheet", "", "the `name` of the sheet in an xlsx file")
	})
	offer(command, "decimal", ".", ",")
	offer(command, "date-order", "dmy", "mdy")
	offer(command, "index-base", "0", "1")
}

// withFlags puts each flag after the words in which the library's messages name its option.
var withFlags = strings.NewReplacer(
	phrase.SetDecimal, phrase.SetDecimal+" (--decimal)",
	phrase.SetDateOrder, phrase.SetDateOrder+" (--date-order)",
	phrase.SetEncoding, phrase.SetEncoding+" (--encoding)",
	phrase.SetFirstYear, phrase.SetFirstYear+" (--first-year)",
	phrase.SetIndexBase, phrase.SetIndexBase+" (--index-base)",
	phrase.SetMissingCodes, phrase.SetMissingCodes+" (--missing)",
	phrase.KeepTotals, phrase.KeepTotals+" (--keep-totals)",
	phrase.ListAsCategories, phrase.ListAsCategories+" (--categories)",
).Replace

func (f *fileFlags) addTo(options dataset.ReadOptions, s streams) dataset.ReadOptions {
	options.Decimal, options.Encoding, options.DateOrder, options.Warn = f.decimal, f.encoding, f.dateOrder, s.warn
	options.FirstYear, options.MissingCodes, options.KeepTotals, options.IndexBase = f.firstYear, f.missing, f.keepTotals, f.indexBase
	options.Formats = []dataset.Format{parquet.Format{}, xlsx.Format{Sheet: f.sheet}}
	return options
}

// readAll reads this rank's share of some files or patterns, or else standard input.
func (j *job) readAll(patterns []string, options dataset.ReadOptions) (*dataset.Table, error) {
	switch {
	case !slices.Contains(patterns, standardInput):
		return dataset.ReadFiles(patterns, j.team.Group(), j.addTo(options, j.streams))
	case len(patterns) > 1:
		return nil, errors.New("standard input cannot be one of several files")
	}
	return j.read(j.streams, standardInput, options)
}

// withMatches adds the files that some patterns stand for.
func withMatches(patterns []string) []string {
	for _, pattern := range patterns {
		patterns = append(patterns, shard.Paths(pattern)...) // reading reports a bad one
	}
	return patterns
}

// read adds the flags to the options, and reads a file, a folder or standard input.
func (f *fileFlags) read(s streams, path string, options dataset.ReadOptions) (*dataset.Table, error) {
	if options = f.addTo(options, s); path != standardInput {
		return dataset.ReadFiles([]string{path}, nil, options)
	}
	table, err := dataset.Read(s.stdin, options)
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	return table, nil
}

// checkSheet refuses --sheet if none of the tables, of which some may be nil, has sheets.
func (f *fileFlags) checkSheet(tables ...*dataset.Table) error {
	for _, table := range tables {
		if f.sheet == "" || table != nil && table.Format() == "xlsx" {
			return nil
		}
	}
	return fmt.Errorf("--sheet needs an xlsx file, and this is %s", tables[0].Format())
}
