package dataset

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func loadFile(path string, options ReadOptions) *Data {
	return must(must(ReadFile(path, options)).Prepare(PrepareOptions{}))
}

func TestNumPyTypesAndOrders(t *testing.T) {
	paths := must(filepath.Glob("testdata/grid-*.npy"))
	if len(paths) != 8 {
		t.Fatalf("found the fixtures %q", paths)
	}
	for _, path := range paths {
		wantData(t, loadFile(path, ReadOptions{}), Data{X: mat.NewDense(2, 2, []float64{1, -2, 4, 5}), Y: []float64{0, 1}, Columns: []string{"0", "1"}, Target: "2"})
	}
	wantData(t, loadFile(paths[0], ReadOptions{Target: "0"}), Data{X: mat.NewDense(2, 2, []float64{-2, 0, 5, 1}), Y: []float64{1, 4}, Columns: []string{"1", "2"}, Target: "0"})
	wantData(t, loadFile(paths[0], ReadOptions{TargetFile: "testdata/y_train.npy"}), Data{
		X: mat.NewDense(2, 3, []float64{1, -2, 0, 4, 5, 1}), Labels: []string{"coat", "café"}, Columns: []string{"0", "1", "2"}, Target: "target",
	})
}

func TestNumPyRecords(t *testing.T) {
	wantData(t, loadFile("testdata/records.npy", ReadOptions{}), Data{
		X: mat.NewDense(2, 3, []float64{200, 1.5, 0, 7, 1.5, 1}), Labels: []string{"true", "false"}, Columns: []string{"вес", "size", "kind=cde"}, Target: "y",
	})
}

func TestNumPyDatesAndEscapedNames(t *testing.T) {
	wantData(t, loadFile("testdata/dated.npy", ReadOptions{}), Data{
		X: mat.NewDense(2, 4, []float64{-1, 1.25, 31, 3.0 / 24, -1, -0.25, 31, 3.0 / 24}), Y: []float64{0, 1},
		Columns: []string{`it's "a\b"`, "'shape': (9,)", "month", "wait"}, Target: "y",
	})
	python2 := npy("{'shape': (1L,), 'descr': [(u'x', '<i1'), (u'y', '<i1')], 'fortran_order': False, }\n", "\x01\x02")
	wantData(t, must(load(python2, nil)), Data{X: column(1), Y: []float64{2}, Columns: []string{"x"}, Target: "y"})
}

func TestOtherPeersFiles(t *testing.T) {
	wantData(t, loadFile("testdata/grid.svm", ReadOptions{}), Data{X: mat.NewDense(2, 2, []float64{1, -2, 4, 5}), Y: []float64{0, 1}, Columns: []string{"0", "1"}})
	wantData(t, loadFile("testdata/tiny.csv.bz2", ReadOptions{}), Data{X: column(1), Y: []float64{2}, Columns: []string{"a"}, Target: "y"})
}

func idx(code byte, shape []uint32, values any) string {
	header := must(binary.Append([]byte{0, 0, code, byte(len(shape))}, binary.BigEndian, shape))
	return string(must(binary.Append(header, binary.BigEndian, values)))
}

func npy(header, content string) string {
	return string(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))) + header + content
}

func TestImagesFindTheirLabels(t *testing.T) {
	pixels := []uint8{0, 20, 40, 60, 80, 100, 120, 140, 160, 180, 200, 220}
	want := Data{X: must(NewBytes(2, 6, pixels)), Y: []float64{9, 3}, Columns: strings.Fields("0 1 2 3 4 5"), Shape: []int{2, 3}}
	for images, labels := range map[string]string{
		"train-images-idx3-ubyte.gz": "train-labels-idx1-ubyte.gz",
		"t10k-images.idx3-ubyte":     "t10k-labels.idx1-ubyte",
		"a-images-idx3-ubyte":        "a-labels-idx1-ubyte.gz",
	} {
		folder := t.TempDir()
		path := filepath.Join(folder, images)
		must(0, os.WriteFile(path, []byte(gzipped(idx(8, []uint32{2, 2, 3}, pixels))), 0o600))
		_, err := must(ReadFile(path, ReadOptions{})).Prepare(PrepareOptions{})
		wantError(t, err, "name the target's file")

		must(0, os.WriteFile(filepath.Join(folder, labels), []byte(idx(8, []uint32{2}, []uint8{9, 3})), 0o600))
		got := loadFile(path, ReadOptions{})
		if wantData(t, got, want); !isBytes(got.X) {
			t.Errorf("X is a %T", got.X)
		}
	}
	want.Y, want.Labels = nil, []string{"coat", "café"}
	images := loadFile("testdata/X_train.npy", ReadOptions{})
	wantData(t, images, want)

	negative := must(textTable(idx(0x0b, []uint32{1, 2, 3}, []int16{-1, 2, 3, 4, 5, 300})).Inputs(images.Preparation, nil))
	flat := must(textTable("a,b,c,d,e,f\n-1,2,3,4,5,300\n").Inputs(images.Preparation, nil))
	if row := mat.Row(nil, 0, negative); !slices.Equal(row, []float64{-1, 2, 3, 4, 5, 300}) || !mat.Equal(flat, negative) {
		t.Errorf("got %v and %v", row, mat.Formatted(flat))
	}
	_, err := textTable(idx(8, []uint32{2, 3, 2}, pixels)).Inputs(images.Preparation, nil)
	wantError(t, err, "the shape [3 2], but those of the training data have [2 3]")
}

func isBytes(x mat.Matrix) bool {
	_, ok := x.(*Bytes)
	return ok
}

func TestArrayErrors(t *testing.T) {
	for content, want := range map[string]string{
		idx(8, []uint32{2, 3}, []uint8{1}):                                                "cut short",
		idx(8, []uint32{1, 1}, []uint8{1, 2}):                                             "damaged",
		idx(8, []uint32{0, 3}, []uint8{}):                                                 "no rows",
		idx(8, []uint32{1, 1}, []uint8{})[:9]:                                             "header is cut short",
		string(must(os.ReadFile("testdata/objects.npy"))):                                 `type "|O"`,
		npy("{'descr': '<c16', 'fortran_order': False, 'shape': (1,)}", ""):               `type "<c16"`,
		npy("{'descr': '<f8', 'fortran_order': False, 'shape': ()}", "12345678"):          "no rows",
		npy("{'descr': '<f8', 'shape': (1,)}", "12345678"):                                "lacks",
		npy("{'descr': [('a', '<f8', (2,))], 'fortran_order': False, 'shape': (1,)}", ""): "not a single number",
		npy("{'descr': [('a', '|V1')], 'fortran_order': False, 'shape': (1,)}", "1"):      `type "|V1"`,
		npy("{'descr': "+strings.Repeat("[", 60000), ""):                                  "damaged",
		strings.Repeat(string(must(os.ReadFile("testdata/grid-f8.npy"))), 2):              "a file of its own",
		npyMagic + "\x04\x00\x00\x00\x00\x00":                                             "version 4",
	} {
		_, err := Read(strings.NewReader(content), ReadOptions{})
		wantError(t, err, want)
	}
	_, err := Read(strings.NewReader(idx(8, []uint32{1, 1}, []uint8{1})), ReadOptions{TargetFile: "testdata/y_train.npy"})
	wantError(t, err, "has 1 row, but its target's file has 2")
	_, err = ReadFile("testdata/X_train.npy", ReadOptions{TargetFile: "testdata/grid-f8.npy"})
	wantError(t, err, "one number or label for each row")
}

const npyMagic = "\x93NUMPY"
