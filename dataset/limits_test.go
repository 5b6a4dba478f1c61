package dataset

import (
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/proxscore/proxscore/internal/capped"
	"github.com/proxscore/proxscore/internal/limit"
)

// endless gives its text, or as much as fits, at every read.
type endless string

func (e endless) Read(p []byte) (int, error) { return copy(p, e), nil }

// sized tells its size before it is read, as a file does.
type sized struct {
	io.Reader
	size int64
}

func (s sized) Len() int { return int(min(s.size, int64(^uint(0)>>1))) }

// repeated is a file of a start, and then a pattern up to the size.
func repeated(start, pattern string, size int64) io.Reader {
	return sized{io.LimitReader(io.MultiReader(strings.NewReader(start), endless(strings.Repeat(pattern, 4096))), size), size}
}

func lines(n int, format string) string {
	return strings.Join(cellsOf(n, func(i int) any { return fmt.Sprintf(format, i) }), "")
}

func prepareAll(file io.Reader, warn func(string)) error {
	read, err := Read(file, ReadOptions{Warn: warn})
	if err == nil {
		_, err = read.Prepare(PrepareOptions{Warn: warn})
	}
	return err
}

func TestPastALimitIsRefusedUnderCaps(t *testing.T) {
	const noMemory = "this process is limited to 0.5 GiB"
	text := func(content string) io.Reader { return strings.NewReader(content) }
	for name, test := range map[string]struct {
		file io.Reader
		want string
	}{
		"size":            {repeated("", "1,2\n", limit.Bytes+1), "limit of 16 GiB"},
		"expansion":       {endless(gzipped(strings.Repeat("0", 1<<20))), "limit of 500 times"},
		"CSV line":        {repeated("a,b\n1,2\n3,", "x", limit.Line+20), "line 3 is longer than the limit of 256 MiB"},
		"LIBSVM line":     {repeated("1 1:1\n1 #", "x", limit.Line+20), "line 2 is longer than the limit of 256 MiB"},
		"aligned line":    {repeated("a b\n"+strings.Repeat("1 2\n", 200)+"3 ", "x", limit.Line+1000), "line 202 is longer than the limit of 256 MiB"},
		"ARFF line":       {repeated(arffHeader, "x", limit.Line+200), "line 7 is longer than the limit of 256 MiB"},
		"JSON line":       {sized{io.MultiReader(repeated(`{"a":"`, "x", limit.Line+20), text(`"}`)), limit.Line + 22}, "line 1 is longer than the limit of 256 MiB"},
		"aligned columns": {text(strings.Repeat("a ", limit.Columns+1) + "\n" + strings.Repeat("1 ", limit.Columns+1)), "limit of 1000000"},
		"ARFF columns":    {text(strings.Repeat("@attribute a real\n", limit.Columns+1)), "limit of 1000000"},
		"JSON keys":       {text(lines(40_000, `{"k%d":1}`)), "limit of 1073741824 cells"},
		"sparse rows":     {text(lines(4000, "@attribute a%d real\n") + "@data\n" + strings.Repeat("{}\n", 30_000)), "limit of 500 cells for each byte"},
		"columns":         {repeated("a", ",", limit.Columns+1), "limit of 1000000 columns"},
		"index":           {text("1 4294967297:1"), "above the limit of"},
		"classes":         {text("x,y\n" + lines(limit.Classes+1, "0,c%d\n")), "limit of 10000 classes"},
		"categories":      {text("x,y\n" + strings.Repeat(lines(limit.Categories+1, "c%d,0\n"), 2)), "limit of 100000"},
		"IDX size":        {text(idx(8, []uint32{1 << 31, 1 << 31, 1 << 31}, []uint8{})), "limit of 16 GiB"},
		"IDX width":       {text(idx(8, []uint32{1, 1 << 30}, []uint8{})), "limit of 67108864 columns"},
		"IDX false claim": {text(idx(8, []uint32{1 << 20, 1 << 10}, []uint8{})), "cut short"},
		"NPY header":      {text(npyMagic + "\x02\x00\xff\xff\xff\xff"), "above the limit"},
		"NPY size":        {text(npy("{'descr':'<f8','fortran_order':False,'shape':(99999999999999999999,)}", "")), "limit of 16 GiB"},

		"memory for a file":    {repeated("", "1,2\n", 1<<30), noMemory},
		"memory for a stream":  {endless(strings.Repeat("1,2\n", 4096)), noMemory},
		"memory for a table":   {repeated("a,b\n", "1,2\n", 96<<20), noMemory},
		"memory for pairs":     {repeated("", "1 1:1\n", 128<<20), noMemory},
		"memory for an array":  {repeated(idx(9, []uint32{1 << 16, 1 << 10}, []uint8{}), "\x01", 12+1<<26), noMemory},
		"memory for the names": {text("1 67108864:1"), noMemory},
	} {
		t.Run(name, func(t *testing.T) {
			capped.Run(t, capped.Caps{Memory: 512 << 20, Seconds: 10}, func() { wantError(t, prepareAll(test.file, nil), test.want) })
		})
	}
}

// What is allocated does not vary from run to run, as time does. The cap catches a time that is quadratic.
func TestTenTimesTheSizeTakesAboutTenTimesTheMemory(t *testing.T) {
	capped.Run(t, capped.Caps{Memory: 768 << 20, Seconds: 30}, func() {
		for name, file := range map[string]func(n int) string{
			"rows": func(n int) string { return "a,b,y\n" + lines(n, "%d.5,x,1\n") },
			"columns": func(n int) string {
				return lines(n/2, "x%d,") + "y\n" + strings.Repeat(strings.Repeat("1,", n/2)+"1\n", 2)
			},
			"unnamed columns": func(n int) string { return "a,y" + strings.Repeat(",", n) + "\n1,2" + strings.Repeat(",x", n) },
			"categories":      func(n int) string { return "a,y\n" + strings.Repeat(lines(n/2, "c%d,1\n"), 3) },
			"classes":         func(n int) string { return "a,y\n" + strings.Repeat(lines(n/10, "1,c%d\n"), 2) },
			"prices":          func(n int) string { return "a;y\n" + lines(n/2, "%d,50 €;1\n") },
			"one long cell":   func(n int) string { return "a,b,y\n\"" + strings.Repeat("é\"\"\r\n", n) + "\",1,1\nb,2,2\n" },
			"unsorted pairs":  func(n int) string { return fmt.Sprint("1 ", n, ":1") + lines(n, " %d:1") },
			"largest index":   func(n int) string { return fmt.Sprint("1 ", 10*n, ":1") },
			"aligned":         func(n int) string { return "     a  y\n" + lines(n, "%6d  1\n") },
			"aligned columns": func(n int) string {
				return lines(n/10, " x%06d") + "\n" + strings.Repeat(strings.Repeat("       1", n/10)+"\n", 2)
			},
			"ARFF":       func(n int) string { return arffHeader + lines(n, "%d.5,0,1\n") },
			"JSON Lines": func(n int) string { return lines(n, `{"a":%d.5,"y":1}`+"\n") },
			"blank rows": func(n int) string { return "a,y\n1,2\n" + strings.Repeat(",\n", n) },
			"gzip":       func(n int) string { return gzipped("a,y\n" + lines(n, "%d.5,1\n")) },
			"NPY fields": func(n int) string {
				return npy("{'descr':["+lines(n/50, "('f%d','u1'),")+"],'fortran_order':False,'shape':(1,)}", strings.Repeat("1", n/50))
			},
		} {
			var allocated [2]float64
			for k, n := range []int{5_000, 50_000} {
				var before, after runtime.MemStats
				content, warnings := file(n), 0
				runtime.ReadMemStats(&before)
				if err := prepareAll(strings.NewReader(content), func(string) { warnings++ }); err != nil || warnings > 20 {
					t.Errorf("%s: got %d warnings and the error %v", name, warnings, err)
				}
				runtime.ReadMemStats(&after)
				allocated[k] = float64(after.TotalAlloc - before.TotalAlloc)
			}
			if allocated[1] > 20*allocated[0] { // Maps and slices grow in steps of up to 2.
				t.Errorf("%s: %.3g bytes became %.3g", name, allocated[0], allocated[1])
			}
		}
	})
}
