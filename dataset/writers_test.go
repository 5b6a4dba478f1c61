package dataset_test

import (
	"bytes"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/dataset/parquet"
	"github.com/proxscore/proxscore/dataset/xlsx"
	"github.com/proxscore/proxscore/internal/ranks/rankstest"
)

// The files of these tests are written by bench/formats/write_formats.py.

func check[T any](t testing.TB, value T, err error) T {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func allFormats(said *string) dataset.ReadOptions {
	return dataset.ReadOptions{Formats: []dataset.Format{parquet.Format{}, xlsx.Format{}}, Warn: func(message string) { *said += message + "\n" }}
}

func prepareFiles(t *testing.T, pattern string, categories ...string) (data *dataset.Data, said string) {
	t.Helper()
	options := allFormats(&said)
	table, err := dataset.ReadFiles([]string{filepath.Join("testdata", pattern)}, nil, options)
	data, err = check(t, table, err).Prepare(dataset.PrepareOptions{Categories: categories, Warn: options.Warn})
	return check(t, data, err), said
}

// wantTable takes each row's inputs and then its target.
func wantTable(t *testing.T, data *dataset.Data, names string, rows ...[]float64) {
	t.Helper()
	if got := strings.Join(data.Columns, "|"); got != names || len(data.Y) != len(rows) {
		t.Fatalf("got %d rows of %s, want %d of %s", len(data.Y), got, len(rows), names)
	}
	for i, want := range rows {
		if got := append(mat.Row(nil, i, data.X), data.Y[i]); !slices.Equal(got, want) {
			t.Errorf("row %d is %v, want %v", i, got, want)
		}
	}
}

func TestOneFrameFromEveryWriter(t *testing.T) {
	const names = "garden=false|dose=0.1|dose=0.2|dose=0.7|400.125|town name=NA|town name=Köln|town name=New York|town name=O'Fallon|wait|sold"
	want := mat.NewDense(6, 11, []float64{
		0, 1, 0, 0, 1.234, 0, 0, 1, 0, 0.125, 18690,
		1, 0, 1, 0, 80.5, 0, 1, 0, 0, 1.125, 19326.75,
		0, 1, 0, 0, 97.234 / 5, 1, 0, 0, 0, 2.3, 95980.5 / 5,
		0, 0, 0, 1, 3, 0, 1, 0, 0, 10, 19782.25,
		1, 0, 1, 0, -0.25, 0, 0, 0, 1, 0.25, 18809,
		0, 0, 0, 1, 12.75, 0, 0, 1, 0, 0, 19372.5,
	})
	paths, _ := filepath.Glob("testdata/frame/*")
	if len(paths) != 22 {
		t.Fatalf("found the fixtures %q", paths)
	}
	tables := map[string]*dataset.Table{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if filepath.Base(path) == "r.arff" { // R puts a letter before a name that starts with none.
			content = bytes.Replace(content, []byte("X400"), []byte("400"), 1)
		}
		if tables[path], err = dataset.Read(bytes.NewReader(check(t, content, err)), allFormats(new(string))); err != nil {
			t.Fatalf("%s: %v", path, err)
		}
	}
	for path, table := range tables {
		data, err := table.Prepare(dataset.PrepareOptions{Categories: []string{"dose"}})
		if err != nil {
			t.Errorf("%s: %v", path, err)
			continue
		}
		if x, err := data.Select(strings.Split(names, "|")); err != nil || !mat.EqualApprox(x, want, 1e-15) || !slices.Equal(data.Y, []float64{200, 310, 150, 425, 90, 77}) {
			t.Errorf("%s gave %q =\n%v", path, data.Columns, mat.Formatted(data.X))
			continue
		}
		for other, table := range tables {
			if x, err := table.Inputs(data.Preparation, nil); err != nil || !mat.Equal(x, data.X) {
				t.Errorf("trained on %s, %s gave other numbers or the error %v", path, other, err)
			}
		}
	}
}

func TestTheParquetLibraryPrintsNothing(t *testing.T) {
	const child = "PROXSCORE_READ_QUIETLY"
	if os.Getenv(child) != "" {
		prepareFiles(t, "frame/fastparquet*")
		return
	}
	command := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$") // It prints past os.Stderr.
	var printed strings.Builder
	command.Env, command.Stderr = append(os.Environ(), child+"=1"), &printed
	if err := command.Run(); err != nil || printed.Len() > 0 {
		t.Errorf("got %q and the error %v", printed.String(), err)
	}
}

func TestNumberFormatsOfASheet(t *testing.T) {
	data, _ := prepareFiles(t, "sheets/formats.xlsx")
	wantTable(t, data, "clock|thai|buddhist|cost", []float64{22.0 / 24, 0, 10, 1.5, 0}, []float64{23.0 / 24, 1, 11, 2.5, 1}, []float64{1, 2, 12, 3.5, 4}, []float64{25.0 / 24, 3, 13, 4.5, 9})
}

func TestFormulas(t *testing.T) {
	data, _ := prepareFiles(t, "sheets/results.xlsx")
	wantTable(t, data, "x|twice", []float64{0, 0, 0}, []float64{1, 2, 1}, []float64{2, 4, 4})
	_, err := dataset.ReadFile("testdata/sheets/placeholders.xlsx", allFormats(new(string)))
	if want := "B2 were never calculated"; err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error = %v, want one with %q", err, want)
	}
}

func TestMultiIndex(t *testing.T) {
	for _, name := range []string{"merged-rows.xlsx", "merged-names.xlsx", "merged-names.csv"} {
		t.Run(name, func(t *testing.T) {
			data, _ := prepareFiles(t, "sheets/"+name)
			wantTable(t, data, "region=south|shop|size w|size h", []float64{0, 1, 1, 5, 10}, []float64{0, 2, 2, 7, 20}, []float64{1, 1, 4, 6, 50}, []float64{1, 2, 3, 9, 30})
		})
	}
}

func TestPartitionsAreColumns(t *testing.T) {
	for _, pattern := range []string{"parts/partitioned", "parts/partitioned/*", "parts/partitioned/*/*/*.parquet"} {
		data, _ := prepareFiles(t, pattern)
		wantTable(t, data, "g|town=NA|town=a/b|town=c d|x", []float64{1, 0, 1, 0, 1, 3}, []float64{1, 0, 1, 0, 2, 1}, []float64{2, 1, 0, 0, 4, 4}, []float64{2, 0, 0, 1, 8, 1})
	}
	for _, data := range rankstest.Run(t, 4, func(group cluster.Group) *dataset.Data {
		options := allFormats(new(string))
		options.Target = "g"
		table, err := dataset.ReadFiles([]string{"testdata/parts/partitioned"}, group, options)
		data, err := check(t, table, err).Prepare(dataset.PrepareOptions{})
		return check(t, data, err)
	}) {
		if got := strings.Join(data.Columns, "|"); got != "town=NA|town=a/b|town=c d|x|y" || data.Target != "g" {
			t.Errorf("a rank predicts %s from %s", data.Target, got)
		}
	}
	one, _ := prepareFiles(t, "parts/partitioned/g=2/town=c%20d/part-0.parquet")
	wantTable(t, one, "g|x", []float64{2, 8, 1})
}

func TestEmptyPartsArePassedOver(t *testing.T) {
	for pattern, name := range map[string]string{"parts/part-*.parquet": "x", "parts/part-*.npy": "0"} {
		data, said := prepareFiles(t, pattern)
		if wantTable(t, data, name, []float64{1, 3}, []float64{2, 1}, []float64{4, 4}, []float64{8, 1}); !strings.Contains(said, "has no rows") {
			t.Errorf("warnings = %q", said)
		}
	}
}

func TestAnIndexOfDates(t *testing.T) {
	for _, name := range []string{".csv", ".txt", ".xlsx", "-pyarrow.parquet", "-fastparquet.parquet"} {
		t.Run(name, func(t *testing.T) {
			data, _ := prepareFiles(t, "parts/dated"+name)
			wantTable(t, data, "index|x", []float64{1, 1, 3}, []float64{2, 2, 1}, []float64{3, 4, 4}, []float64{4, 8, 1})
		})
	}
}

func TestLongCodesInTypedFormats(t *testing.T) {
	for _, format := range []string{"parquet", "jsonl", "npy"} {
		data, _ := prepareFiles(t, "parts/codes."+format, "c")
		wantTable(t, data, "c=7|c=9007199254740992|c=9007199254740993", []float64{1, 0, 0, 3}, []float64{0, 1, 0, 1}, []float64{0, 0, 1, 4}, []float64{1, 0, 0, 1})
	}
}

func TestLongDoubles(t *testing.T) {
	data, _ := prepareFiles(t, "parts/longdouble.npy")
	wantTable(t, data, "0", []float64{0, -1.5}, []float64{1e300, 1.0 / 3})

	// NumPy on arm64 writes IEEE binary128: here 1, −2.5, 0 and 0.375.
	content, err := os.ReadFile("testdata/parts/longdouble.npy")
	content = check(t, content, err)[:len(content)-4*16]
	for _, high := range []uint64{0x3fff << 48, 0xc0004 << 44, 0, 0x3ffd8 << 44} {
		content = binary.LittleEndian.AppendUint64(append(content, make([]byte, 8)...), high)
	}
	table, err := dataset.Read(bytes.NewReader(content), dataset.ReadOptions{})
	data, err = check(t, table, err).Prepare(dataset.PrepareOptions{})
	wantTable(t, check(t, data, err), "0", []float64{1, -2.5}, []float64{0, 0.375})
}
