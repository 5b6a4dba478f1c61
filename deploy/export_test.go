package deploy_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/format"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/specimen"
)

// driver prints what each exported package predicts for the rows on standard input.
const driver = `package main

import (
	"encoding/json"
	"math"
	"os"
	"strconv"
%s)

func try[P any](predict func([]string) (P, error), rows [][]string) (results []any) {
	for _, row := range rows {
		if p, err := predict(row); err == nil {
			results = append(results, p)
		} else {
			results = append(results, nil)
		}
	}
	return results
}

func parsing[P any](predict func([]float64) (P, error)) func([]string) (P, error) {
	return func(row []string) (P, error) {
		numbers := make([]float64, len(row))
		for j, text := range row {
			var err error
			if numbers[j], err = strconv.ParseFloat(text, 64); err != nil {
				numbers[j] = math.NaN()
			}
		}
		return predict(numbers)
	}
}

func main() {
	var rows map[string][][]string
	json.NewDecoder(os.Stdin).Decode(&rows)
	json.NewEncoder(os.Stdout).Encode(map[string]any{
%s	})
}
`

// withOddCells adds rows that are short, or have a cell that is written oddly or wrongly.
func withOddCells(rows [][]string) [][]string {
	all := append(slices.Clone(rows), rows[0][1:])
	for j := range min(8, len(rows[0])) {
		for _, text := range []string{
			" 7 ", "7e0", "NA", "null", "-", "dREAM", "\u00a0Biscoe", "Inf", "0x10", "1e999", "soon", "14:30",
			"TRUE", "1", "74 bhp", "null bhp", "-200.0", "Unknown", "3.100", "0.1000000014901161", "9007199254740992",
			"2024-01-31T00:00:00Z", "1900-01-01 00:00:00", "2023-01", "36:00:00", "60:40",
		} {
			row := slices.Clone(rows[0])
			row[j] = text
			all = append(all, row)
		}
	}
	return all
}

func toRound() (some []specimen.Specimen) {
	for _, name := range []string{"softmax", "conv", "residual"} {
		s, _ := named(name)
		some = append(some, s)
	}
	return some
}

func TestExportedGoCompilesAndAgrees(t *testing.T) {
	directory := t.TempDir()
	write := func(name string, content []byte) {
		path := filepath.Join(directory, name)
		must(0, os.MkdirAll(filepath.Dir(path), 0o700))
		must(0, os.WriteFile(path, content, 0o600))
	}
	var imports, calls strings.Builder
	rows, want := map[string][][]string{}, map[string][]*deploy.Prediction{}
	expect := func(key string, p deploy.Prediction, err error) {
		if want[key] = append(want[key], nil); err == nil {
			want[key][len(want[key])-1] = &p
		}
	}
	floats := slices.Concat(specimens(), randomGraphs())
	for i, s := range slices.Concat(floats, toRound()) {
		m := must(s.Fitted.Shrink())
		if i >= len(floats) {
			m, s.Name = must(s.Int8()), s.Name+"_int8"
		}
		var source bytes.Buffer
		must(0, m.WriteGo(&source, s.Name))
		if !bytes.Equal(must(format.Source(source.Bytes())), source.Bytes()) {
			t.Errorf("%s is not as gofmt would have it", s.Name)
		}
		write(s.Name+"/model.go", source.Bytes())
		// The odd cells test reading. A random graph may take the sine of one that is 10¹⁶, which has no digits.
		if rows[s.Name] = s.Rows; i < len(specimens()) {
			rows[s.Name] = withOddCells(s.Rows)
		}
		fmt.Fprintf(&imports, "\t\"service/%s\"\n", s.Name)
		fmt.Fprintf(&calls, "\t\t%q: try(%[1]s.PredictText, rows[%[1]q]),\n", s.Name)
		if !usesText(m) {
			fmt.Fprintf(&calls, "\t\t\"%s numbers\": try(parsing(%[1]s.Predict), rows[%[1]q]),\n", s.Name)
		}
		for _, row := range rows[s.Name] {
			p, err := m.PredictText(nil, row)
			if expect(s.Name, p, err); !usesText(m) {
				p, err = m.Predict(nil, numbersOf(row))
				expect(s.Name+" numbers", p, err)
			}
		}
	}
	write("go.mod", []byte("module service\n\ngo 1.18\n"))
	write("main.go", fmt.Appendf(nil, driver, &imports, &calls))

	run := exec.CommandContext(t.Context(), "go", "run", ".")
	run.Dir, run.Env = directory, append(os.Environ(), "GOWORK=off")
	run.Stdin, run.Stderr = bytes.NewReader(must(json.Marshal(rows))), t.Output()
	output, err := run.Output()
	if err != nil {
		t.Fatal(err)
	}
	var got map[string][]*deploy.Prediction
	must(0, json.Unmarshal(output, &got))
	for key := range want {
		t.Run(key, func(t *testing.T) { wantSame(t, got[key], want[key]) })
	}
}

// wantSame takes nil for a row that is refused. The tolerance is 1e-9 of the value, and at
// most 1e-6, also for targets in the hundreds of thousands.
func wantSame(t *testing.T, got, want []*deploy.Prediction) {
	for i, p := range want {
		if (p == nil) != (got[i] == nil) || p != nil && (p.Label != got[i].Label || p.Unseen != got[i].Unseen) {
			t.Fatalf("row %d gives %v, want %v", i, got[i], p)
		}
		if p != nil {
			size := math.Abs(p.Values[0])
			wantNear(t, got[i].Values, p.Values, max(min(1e-6, 1e-9*max(1, size)), 1e-14*size))
		}
	}
}

func TestAPackageNameMustBeAnIdentifier(t *testing.T) {
	_, m := named("linear")
	for _, name := range []string{"", "_", "func", "my-model", "a\nimport \"os\""} {
		wantError(t, m.WriteGo(io.Discard, name), "cannot be the name")
	}
}
