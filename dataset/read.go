package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/proxscore/proxscore/internal/bulk"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/format/array"
	"github.com/proxscore/proxscore/internal/format/csvtext"
	"github.com/proxscore/proxscore/internal/format/stream"
	"github.com/proxscore/proxscore/internal/shard"
	"github.com/proxscore/proxscore/internal/table"
)

// ReadOptions configures the readers. The zero value suits most files.
type ReadOptions struct {
	// Target names the target column, in any letter case if that is unambiguous. The
	// default is the last column. It is an error for inputs that have no names.
	Target string
	// TargetFile is the path of the IDX or NPY file that holds the targets of an array.
	// By default [ReadFile] looks for one beside the array, under the usual name.
	TargetFile string

	// Decimal is the decimal mark, "." or ",". By default it is told from the cells, or from
	// the training data.
	Decimal string
	// DateOrder is "dmy" or "mdy", for dates such as 01/02/2024. By default it is told from
	// the cells, or from the training data.
	DateOrder string
	// Encoding names the encoding of text that has no byte-order mark, as web pages do:
	// "windows-1251", "shift_jis". The default is UTF-8 or, failing that, Windows-1252.
	Encoding string
	// FirstYear starts the century in which two-digit years lie: with 1930, 55 is 1955 and 29 is
	// 2029. By default the years of a training column lie as close together as they can, with
	// their middle between 1950 and 2049, and other files follow the training data.
	FirstYear int
	// MissingCodes, unless nil, lists what marks a missing value besides an empty cell, such as
	// "-200" or "unknown". A number or a date is matched by its value, and text in any letter
	// case. In a column of text they replace the usual marks, so with an empty list NA is a
	// category. The preparation remembers them.
	MissingCodes []string
	// KeepTotals takes a row that adds up other rows for data. By default it is left out of
	// splitting, training and scoring, with a warning.
	KeepTotals bool
	// IndexBase is the index of the first feature in a LIBSVM file, "0" or "1". By default it is 0
	// if the training file has that index, and other files are taken to number theirs alike.
	IndexBase string

	// Formats are read besides CSV, aligned text, ARFF, JSON Lines, LIBSVM, IDX and NPY.
	Formats []Format
	// Warn receives doubts about a file that was read all the same.
	// If it is nil they are discarded: this package prints nothing.
	Warn func(message string)
}

// A Format reads one more kind of file. The packages parquet and xlsx, below this one,
// each have one, so that only a program that names them links their libraries.
type Format interface {
	// Name is what [Table.Format] returns.
	Name() string
	// Detect reports whether a file that starts with these bytes, up to 512, is of the format.
	Detect(start []byte) bool
	// Read makes a table of a whole file, by [FromColumns] or [FromRecords].
	Read(content []byte, options ReadOptions) (*Table, error)
}

// ReadFile is like [Read], and its errors and warnings name the file, as do the table's.
// A Parquet file in folders such as year=2024 gets a column for each.
func ReadFile(path string, options ReadOptions) (*Table, error) {
	return readFile(path, false, options)
}

// readFile takes a part of a larger table to be partitioned by its folders, whatever its format.
func readFile(path string, isPart bool, options ReadOptions) (*Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // Nothing was written, so nothing can be lost.

	warn := table.NewWarner(path, options.Warn)
	options.Warn = func(message string) { warn("%s", message) }
	t, err := read(file, path, isPart, options)
	if err != nil {
		if failure, ok := errors.AsType[*fs.PathError](err); !ok || failure.Path != path {
			err = fmt.Errorf("%s: %w", path, err)
		}
		return nil, err
	}
	t.cells.Path = path
	return t, nil
}

// Read reads a table, telling its format from the content, which may be compressed with gzip or
// bzip2. docs/data.md is the guide, and these are the finer rules.
//
// # Text
//
// It is UTF-8, UTF-16 or, with a byte-order mark, UTF-32. A CSV file may name its separator in a
// first line such as sep=;. It may have spaces around quotes, a quote inside an unquoted cell,
// and separators at the ends of lines. A quoted cell of several lines is an error if each of
// them looks like a row. In aligned text a cell may hold spaces, or be empty, if the columns keep
// their positions or it is in quotes. An ARFF file can have no relational attributes and no
// weights in braces. In JSON Lines, a key that a row lacks is a missing value.
//
// Titles and comments are sought in the first 50 rows. A row of text between the header and
// numbers is taken for units, if it has several such cells or nothing else. Where the header
// repeats a name, as that of a MultiIndex does, the names of such rows are joined to its own.
// Columns with no name are left out: the index of pandas, also as "Unnamed: 0", R's row names,
// and notes at the side.
//
// # Cells
//
// These are missing, in any letter case: an empty cell, NA, N/A, N.A., <NA>, #N/A, NaN, NaT,
// null, \N and ?. Among numbers or dates so are dashes, a dot, none, nil and missing, with a
// warning. In a column of text that has empty cells, the marks that are all letters are text.
//
// A number may have either decimal mark, digits grouped by the other mark, spaces or apostrophes,
// and a currency sign. 12% is 0.12, and (5) and 5- are −5. The mark of 1.234 or 1,234 is the one
// that other cells of its column prove, or else the other columns, or else that of the training
// data. A column that needs both is an error. With no proof, the separator decides:
//
//	separator        1.234      1,234
//	comma            1.234      1234, with a warning
//	semicolon        an error   1.234, with a warning
//	tab, | or space  1.234      an error
//
// Dates are written as 2024-01-31, 31.01.2024, 1/31/24, 31 Jan 2024 or January 31, 2024, each with
// an optional weekday, time and offset. No offset means UTC, and a two-digit year stands last.
// 2024-01, Jan 2024 and 2024Q1 stand for their first days. A bare time may pass 24:00. Durations
// are written as 1 days 02:00:00 or P1DT2H.
//
// # LIBSVM
//
// The indices of a row may come in any order, but not twice. Comments and qid: are ignored, and
// cost: is refused. Rows to predict need no labels.
//
// # IDX and NPY
//
// An array may have any real type, byte order and axis order. NPY may also hold text, dates,
// durations and flat records, but no Python objects. Its target is the first of these:
//
//  1. The column that Target names, or the file that TargetFile names.
//  2. For [ReadFile], the file beside it with the usual name, gzipped or not.
//  3. The last column of two axes, or the last field of records. Columns are named 0, 1, ….
//
// An array of three axes or more, and bytes with a separate target, have no names. They keep
// the shape of their rows in [Data.Shape], and bytes stay [Bytes].
func Read(r io.Reader, options ReadOptions) (*Table, error) {
	if r == nil {
		return nil, errors.New("the reader is nil")
	}
	return read(r, "", false, options)
}

func read(r io.Reader, path string, isPart bool, options ReadOptions) (*Table, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	in, err := stream.Open(r)
	if err != nil {
		return nil, err
	}
	var names, values []string
	if path != "" && (isPart || strings.HasPrefix(in.Start, "PAR1")) {
		names, values = shard.Partition(path)
	}
	own := options
	if slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, options.Target) }) {
		own.Target = ""
	}
	t, err := readFormat(in, path, own)
	switch {
	case err != nil:
		return nil, err
	case options.IndexBase != "" && t.cells.Format != "LIBSVM":
		return nil, fmt.Errorf("only a LIBSVM file has an index base to set, and this is %s", t.cells.Format)
	case t.cells.Indexed == nil:
		t.cells.Prepend(names, values, options.forCells())
	case options.MissingCodes != nil:
		return nil, errors.New("inputs that have no names cannot have missing values, so there are no codes to set")
	}
	if err := t.cells.ChooseTarget(options.Target); err != nil {
		return nil, err
	}
	return t, nil
}

func readFormat(in *stream.Stream, path string, options ReadOptions) (*Table, error) {
	if array.Detect(in.Start) {
		return readArrays(in, path, options)
	}
	if options.TargetFile != "" {
		return nil, errors.New("only an IDX or NPY array takes its target from another file")
	}
	for _, format := range options.Formats {
		if format != nil && format.Detect([]byte(in.Start)) {
			return readWith(format, in, options)
		}
	}
	if err := stream.RefuseKnownBinary(in.Start); err != nil {
		return nil, err
	}
	content, err := in.Whole()
	if err != nil {
		return nil, err
	}
	given, _ := options.encoding() // It was checked.
	text, err := csvtext.Decode(bulk.Text(content), given, func(message string) { options.warnf("%s", message) })
	if err != nil {
		return nil, err
	}
	return parseText(text, options)
}

func readWith(format Format, in *stream.Stream, options ReadOptions) (t *Table, err error) {
	if options.Encoding != "" {
		return nil, fmt.Errorf("a file in the %s format has no encoding to set", format.Name())
	}
	content, err := in.Whole()
	if err != nil {
		return nil, err
	}
	defer func() { // Libraries do panic on damaged files.
		if cause := recover(); cause != nil {
			t, err = nil, fmt.Errorf("the %s file is damaged: %v", format.Name(), cause)
		}
	}()
	if t, err = format.Read(content, options); err != nil {
		return nil, err
	}
	if t.Rows() == 0 {
		return nil, fmt.Errorf("the file has %w", stream.ErrNoRows)
	}
	named := *t
	named.cells.Format = format.Name()
	return &named, nil
}

func (o ReadOptions) check() error {
	switch {
	case o.Decimal != "" && o.Decimal != "." && o.Decimal != ",":
		return fmt.Errorf(`the decimal mark must be "." or ",", not %s`, cell.Quote(o.Decimal))
	case o.DateOrder != "" && o.DateOrder != cell.DayFirst && o.DateOrder != cell.MonthFirst:
		return fmt.Errorf(`the date order must be "dmy" or "mdy", not %s`, cell.Quote(o.DateOrder))
	case o.IndexBase != "" && o.IndexBase != "0" && o.IndexBase != "1":
		return fmt.Errorf("the index base must be 0 or 1, not %s", cell.Quote(o.IndexBase))
	case o.FirstYear != 0 && (o.FirstYear < 1000 || o.FirstYear > 9900):
		return fmt.Errorf("the first year must have four digits and be at most 9900, not %d", o.FirstYear)
	}
	_, err := o.encoding()
	return err
}

func (o ReadOptions) encoding() (encoding.Encoding, error) {
	if o.Encoding == "" {
		return nil, nil
	}
	name := strings.ToLower(o.Encoding)
	aliases := map[string]string{"latin-1": "latin1", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5"}
	found, err := htmlindex.Get(cmp.Or(aliases[name], name))
	if err != nil {
		return nil, fmt.Errorf("the encoding %s is unknown: try a name such as windows-1251, iso-8859-2 or shift_jis", cell.Quote(o.Encoding))
	}
	return found, nil
}

func (o ReadOptions) warnf(format string, args ...any) { table.NewWarner("", o.Warn)(format, args...) }

func (o ReadOptions) forCells() table.Options {
	given := table.Given{FirstYear: o.FirstYear, IndexBase: o.IndexBase}
	for _, code := range o.MissingCodes {
		code = csvtext.Canonical(code)
		if value, ok := cell.Formatted(code, cmp.Or(o.Decimal, ".")[0]); ok {
			code = cell.Format(value)
		}
		given.MissingCodes = append(given.MissingCodes, code)
	}
	if o.MissingCodes != nil && len(o.MissingCodes) == 0 {
		given.MissingCodes = []string{""}
	}
	return table.Options{Given: given, Target: o.Target, Decimal: o.Decimal, DateOrder: o.DateOrder, KeepTotals: o.KeepTotals, Warn: o.warnf}
}
