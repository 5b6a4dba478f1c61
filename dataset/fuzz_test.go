package dataset

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset/prep"
)

// fuzzReader holds a reader to three rules: it never panics, what it accepts can be trained
// on, and the saved preparation gives the same numbers again.
func fuzzReader(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		read, err := Read(strings.NewReader(content), ReadOptions{})
		if err != nil || read.cells.Indexed != nil && read.cells.Indexed.Count > 1000 { // Naming millions is slow.
			return
		}
		read.Categorical()
		data, err := read.Prepare(PrepareOptions{})
		if err != nil {
			return
		}
		if err := data.Check(); err != nil {
			t.Fatal(err)
		}
		var saved prep.Preparation
		must(0, json.Unmarshal(must(json.Marshal(data.Preparation)), &saved))
		if again, err := read.PrepareLike(&saved, nil); err != nil || !mat.Equal(again.X, data.X) {
			t.Fatalf("applied again, %+v gave other numbers or the error %v", saved, err)
		}
	})
}

func FuzzCSV(f *testing.F) {
	fuzzReader(f, shop, "a; \"b\" \r1;x", "Title\n;d;n;y\n0;1/2/2024 3:04 PM;1.234,5 €;a\n1;13/2/2024;-;b\n", "\xff\xfea\x00,\x00y\x00\n\x001\x00,\x002\x00", gzipped(shop))
}

func FuzzLIBSVM(f *testing.F) { fuzzReader(f, "1 qid:1 3:1 0:2 # c\n-1\n", "NaN 1:1e3\n+1 2:-.5\n") }

func FuzzIDX(f *testing.F) {
	fuzzReader(f, idx(8, []uint32{1, 2, 2}, []uint8{1, 2, 3, 4}), idx(0x0d, []uint32{2, 2}, []float32{1, 2, 3, 4}))
}

func FuzzNPY(f *testing.F) {
	seeds := []string{npy("{'descr': [('a', 'u1'), ('b', 'u1')], 'fortran_order': False, 'shape': (1,)}", "12")}
	// Version 3 is in UTF-8, which a damaged name is not.
	seeds = append(seeds, strings.Replace(string(must(os.ReadFile("testdata/records.npy"))), "size", "s\xb5ze", 1))
	for _, path := range must(filepath.Glob("testdata/*.npy")) {
		seeds = append(seeds, string(must(os.ReadFile(path))))
	}
	fuzzReader(f, seeds...)
}

// fixtures returns the content of some files of the frame that every writer has saved.
func fixtures(pattern string) (contents []string) {
	for _, path := range must(filepath.Glob("testdata/frame/" + pattern)) {
		contents = append(contents, string(must(os.ReadFile(path))))
	}
	return contents
}

func FuzzAligned(f *testing.F) {
	fuzzReader(f, append(fixtures("*.txt"), "Title\n\n# a b\n--- ---\n1,5 2\n")...)
}

func FuzzARFF(f *testing.F) {
	fuzzReader(f, append(fixtures("*.arff"), "@relation r\n@attribute a {u,v}\n@attribute d date 'd/M/yy'\n@attribute y real\n@data\n{1 1/2/03, 2 4} % c\n")...)
}

func FuzzJSONLines(f *testing.F) {
	fuzzReader(f, append(fixtures("*.jsonl"), `[{"a": NaN, "l": [{"b": "]"}], "y": 1}, {"a": 2, "y": 1e3}]`)...)
}
