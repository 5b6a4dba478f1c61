package parquet

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/internal/tabletest"
)

func TestPandasFilesEqualTheirCSV(t *testing.T) {
	tabletest.SameAsCSV(t, Format{}, "houses.parquet", "houses-zstd.parquet", "houses-int96.parquet", "houses-index.parquet", "houses-named-index.parquet")
}

func TestTypes(t *testing.T) {
	data, warnings := tabletest.Load(t, "types.parquet", Format{})
	want := map[string]float64{
		"int8": -128, "uint32": 1<<32 - 1, "uint64": 1 << 63, "float16": -1.5, "float32": 0.25,
		"decimal": -12.34, "date": -1, "zoned": 0.25, "time": 0.75,
	}
	for name, value := range want {
		if j := slices.Index(data.Columns, name); j < 0 || data.X.At(0, j) != value {
			t.Errorf("%s is not %v among %q = %v", name, value, data.Columns, mat.Row(nil, 0, data.X))
		}
	}
	for _, name := range []string{`"list"`, `"struct"`, `"null"`} {
		if !strings.Contains(warnings, name) {
			t.Errorf("no warning names %s: %s", name, warnings)
		}
	}
}

func TestDamage(t *testing.T) { tabletest.SurvivesDamage(t, "houses.parquet", Format{}, 7) }

func TestCSVThatStartsLikeParquet(t *testing.T) {
	table, err := dataset.Read(strings.NewReader("PAR1\ty\n1\t2\n"), dataset.ReadOptions{Formats: []dataset.Format{Format{}}})
	if err != nil || table.Format() != "CSV" {
		t.Errorf("format %q, error %v", table.Format(), err)
	}
}

func TestWhatOtherWritersLeave(t *testing.T) {
	data, warnings := tabletest.Load(t, "others.parquet", Format{})
	if want := mat.NewDense(2, 1, []float64{1, 1}); !slices.Equal(data.Columns, []string{"sold"}) || !mat.Equal(data.X, want) {
		t.Errorf("got %q =\n%v", data.Columns, mat.Formatted(data.X))
	}
	for _, name := range []string{`"code"`, `"__null_dask_index__"`} {
		if !strings.Contains(warnings, name) {
			t.Errorf("no warning names %s: %s", name, warnings)
		}
	}
}

func FuzzParquet(f *testing.F) {
	for _, name := range []string{"houses", "types", "others"} {
		content, err := os.ReadFile("testdata/" + name + ".parquet")
		if err != nil {
			f.Fatal(err)
		}
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		if table, err := dataset.Read(bytes.NewReader(content), dataset.ReadOptions{Formats: []dataset.Format{Format{}}}); err == nil && table.Format() == "Parquet" {
			tabletest.CheckUsable(t, table)
		}
	})
}
