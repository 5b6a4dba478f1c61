package dataset

import (
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

func writeFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func encodeUTF16(order binary.ByteOrder, text string) string {
	return string(must(binary.Append(nil, order, utf16.Encode([]rune(text)))))
}

func TestReadFileFormatsAndEncodings(t *testing.T) {
	csv := Data{X: column(0, 5), Y: []float64{1, 2}, Columns: []string{"größe 1:2"}, Target: "y"}
	libsvm := Data{X: column(0, 5), Y: []float64{1, 2}, Columns: []string{"1"}}
	for text, want := range map[string]Data{
		"größe 1:2,y\n0,1\n5,2\n":       csv,
		"größe 1:2\ty\n0\t1\n5\t2\n":    csv,
		"1\n2 1:5\n":                    libsvm,
		"# a,b\n1 qid:1\n2 1:5 # c,d\n": libsvm,
	} {
		for name, content := range map[string]string{
			"plain":            text,
			"UTF-8 mark":       "\ufeff" + text,
			"UTF-16LE":         encodeUTF16(binary.LittleEndian, "\ufeff"+text),
			"UTF-16BE":         encodeUTF16(binary.BigEndian, "\ufeff"+text),
			"UTF-16, no mark":  encodeUTF16(binary.LittleEndian, text),
			"UTF-32":           string(must(binary.Append(nil, binary.BigEndian, []rune("\ufeff"+text)))),
			"Windows-1252":     strings.NewReplacer("ö", "\xf6", "ß", "\xdf").Replace(text),
			"gzip":             gzipped(text),
			"CRLF":             strings.ReplaceAll(text, "\n", "\r\n"),
			"CR":               strings.ReplaceAll(text, "\n", "\r"),
			"blank lines":      "\n" + strings.ReplaceAll(text, "\n", "\n \n"),
			"no final newline": strings.TrimSuffix(text, "\n"),
			"very long lines":  strings.ReplaceAll(text, "\n", strings.Repeat(" ", 1<<17)+"\n"),
		} {
			t.Run(name, func(t *testing.T) {
				wantData(t, must(must(ReadFile(writeFile(t, content), ReadOptions{})).Prepare(PrepareOptions{})), want)
			})
		}
	}
}

func TestReadFileErrors(t *testing.T) {
	for content, want := range map[string]string{
		"":                         "the file is empty",
		"\ufeff \n":                "the file is empty",
		"\x1f\x8b\x08":             "the compressed file is damaged",
		gzipped("a,y\n1,2\n")[:25]: "the compressed file is damaged",
		"PAR1\x15\x04":             "the file is in the Parquet format",
		"a,b\x00\x00":              "line 1 has a zero byte",
		"1\t2\n3\t4\n":             "line 1 holds numbers",
		"cat 1:1\n":                `line 1: the label "cat"`,
	} {
		path := writeFile(t, content)
		_, err := ReadFile(path, ReadOptions{})
		wantError(t, err, path+": "+want)
	}
	if _, err := ReadFile(filepath.Join(t.TempDir(), "absent"), ReadOptions{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("error = %v, want fs.ErrNotExist", err)
	}
}

func TestFailedReadIsNotAShortFile(t *testing.T) {
	for _, rows := range []int{1, 10_000} {
		r := io.MultiReader(strings.NewReader(strings.Repeat("1 1:1\n", rows)), iotest.ErrReader(io.ErrClosedPipe))
		if _, err := Read(r, ReadOptions{}); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("after %d rows, error = %v", rows, err)
		}
	}
}

func gzipped(content string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	must(io.WriteString(w, content))
	must(0, w.Close())
	return packed.String()
}

func TestEncodingOption(t *testing.T) {
	const text = "\xf6\xe5\xed\xe0,y\n1,2\n" // цена in Windows-1251
	var said log
	must(load(text, &said))
	said.want(t, "line 1 is not UTF-8")
	if names := must(Read(strings.NewReader(text), ReadOptions{Encoding: "cp1251"})).Names(); names[0] != "цена" {
		t.Errorf("names = %q", names)
	}
}

func TestStrayByteLeavesUTF8Alone(t *testing.T) {
	if names := textTable("größe,caf\xe9\n1,2\n").Names(); names[0] != "größe" || names[1] != "café" {
		t.Errorf("names = %q", names)
	}
}

func TestOptionsThatCannotApplyAreRefused(t *testing.T) {
	for want, options := range map[string]ReadOptions{
		"decimal mark must be":   {Decimal: ";"},
		"date order must be":     {DateOrder: "ymd"},
		"is unknown":             {Encoding: "klingon"},
		"only an IDX or NPY":     {TargetFile: "y.npy"},
		"neither decimal commas": {Decimal: ","},
	} {
		_, err := Read(strings.NewReader("1 1:1\n"), options)
		wantError(t, err, want)
	}
}

func TestALargeFileGivesWhatItsStreamDoes(t *testing.T) {
	var text strings.Builder
	text.WriteString("note,y\n")
	for i := 0; text.Len() < 9<<20; i++ {
		fmt.Fprintf(&text, "%s,%d\n", strings.Repeat("€", 1000+i%3), i)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	got, want := must(ReadFile(writeFile(t, text.String()), ReadOptions{})).cells, textTable(text.String()).cells
	if !reflect.DeepEqual(got.Columns, want.Columns) || !strings.HasPrefix(got.Columns[0].Text(0), "€€€") {
		t.Errorf("the file gave %d rows, and the stream %d others", got.Rows(), want.Rows())
	}
}
