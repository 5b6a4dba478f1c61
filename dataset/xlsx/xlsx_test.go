package xlsx

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/capped"
	"github.com/proxscore/proxscore/internal/tabletest"
)

func TestPandasFilesEqualTheirCSV(t *testing.T) {
	tabletest.SameAsCSV(t, Format{}, "houses.xlsx", "houses-index.xlsx")
}

func TestStylesChangeNoValue(t *testing.T) {
	data, warnings := tabletest.Load(t, "styled.xlsx", Format{Sheet: "data"})
	x, err := data.Select([]string{"share", "cost", "day", "time", "hours", "typed"})
	want := mat.NewDense(2, 6, []float64{
		0.12345, 1234.567, 2, 0.25, 1.5, 3.5,
		0.5, 1.234, 31, 0.75, 0.25, 4.25,
	})
	if err != nil || !mat.Equal(x, want) {
		t.Errorf("got %q =\n%v\nerror %v", data.Columns, mat.Formatted(data.X), err)
	}
	if !strings.Contains(warnings, "row 3 was taken as the header") {
		t.Errorf("warnings = %s", warnings)
	}
}

func TestChoiceOfSheet(t *testing.T) {
	for sheet, want := range map[string]string{"": `read the sheet "Data", of ["Notes" "Data"]`, "notes": "no rows", "Other": `the sheets are ["Notes" "Data"]`} {
		said := ""
		_, err := dataset.ReadFile("testdata/styled.xlsx", dataset.ReadOptions{Formats: []dataset.Format{Format{Sheet: sheet}}, Warn: func(m string) { said += m }})
		if !strings.Contains(fmt.Sprint(said, err), want) {
			t.Errorf("sheet %q: warning %q, error %v", sheet, said, err)
		}
	}
}

func TestOtherArchives(t *testing.T) {
	for size, want := range map[uint64]string{0: "workbook", 1 << 30: "limit"} {
		var content bytes.Buffer
		archive := zip.NewWriter(&content)
		if _, err := archive.CreateRaw(&zip.FileHeader{Name: "data.csv", UncompressedSize64: size}); err != nil || archive.Close() != nil {
			t.Fatal(err)
		}
		_, err := dataset.Read(&content, dataset.ReadOptions{Formats: []dataset.Format{Format{}}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("a part of %d bytes: error = %v, want one with %q", size, err, want)
		}
	}
}

func TestDamage(t *testing.T) { tabletest.SurvivesDamage(t, "houses.xlsx", Format{}, 61) }

// rewritten returns a workbook, not compressed, in whose sheet some text is replaced.
func rewritten(t testing.TB, edit func(sheet string) string) []byte {
	t.Helper()
	original, err := zip.OpenReader("testdata/houses-index.xlsx")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = original.Close() }()
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for _, part := range original.File {
		text, readErr := fs.ReadFile(original, part.Name)
		if strings.HasSuffix(part.Name, "worksheets/sheet1.xml") {
			text = []byte(edit(string(text)))
		}
		w, err := archive.CreateHeader(&zip.FileHeader{Name: part.Name})
		if err = errors.Join(readErr, err); err == nil {
			_, err = w.Write(text)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

func read(content []byte) (*dataset.Table, error) {
	return dataset.Read(bytes.NewReader(content), dataset.ReadOptions{Formats: []dataset.Format{Format{}}})
}

func TestDamageInsideASheetIsNotAShorterTable(t *testing.T) {
	const lastRow = `<row r="8"`
	whole := rewritten(t, func(sheet string) string { return sheet })
	if table, err := read(whole); err != nil || table.Rows() != 5 {
		t.Fatalf("the whole workbook gave %d rows and the error %v", table.Rows(), err)
	}
	for want, content := range map[string][]byte{
		"checksum":       bytes.Replace(whole, []byte(">80.5<"), []byte(">90.5<"), 1),
		"unexpected EOF": rewritten(t, func(sheet string) string { return strings.Split(sheet, lastRow)[0] }),
		"syntax error":   rewritten(t, func(sheet string) string { return strings.Replace(sheet, lastRow, "&"+lastRow, 1) }),
		"shared texts":   rewritten(t, func(sheet string) string { return strings.Replace(sheet, `t="s"><v>7<`, `t="s"><v>77<`, 1) }),
	} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func FuzzSheet(f *testing.F) {
	rewritten(f, func(sheet string) string {
		f.Add(sheet)
		return sheet
	})
	f.Fuzz(func(t *testing.T, sheet string) {
		table, err := read(rewritten(t, func(string) string { return sheet }))
		if err == nil {
			tabletest.CheckUsable(t, table)
		}
	})
}

func TestStrayCellsFarAwayAreRefusedUnderCaps(t *testing.T) {
	capped.Run(t, capped.Caps{Memory: 512 << 20, Seconds: 30}, func() {
		// One cell in the last column makes every row that wide.
		rows := `<row><c r="XFD9"><v>1</v></c></row>` + strings.Repeat("<row><c><v>1</v></c></row>", 3100)
		_, err := read(rewritten(t, func(sheet string) string { return strings.Replace(sheet, "</sheetData>", rows+"</sheetData>", 1) }))
		if err == nil || !strings.Contains(err.Error(), "limit of 50000000 cells") {
			t.Errorf("got the error %v", err)
		}
	})
}
