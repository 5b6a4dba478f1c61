package dataset_test

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	pq "github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/proxscore/proxscore/dataset"
)

// A typedColumn holds float64, int64, bool, string, time.Time or time.Duration, and nil for a gap.
type typedColumn struct {
	name   string
	values []any
}

type typedTable []typedColumn

var valueGenerators = []*rapid.Generator[any]{
	rapid.Float64Range(-1e12, 1e12).AsAny(),
	rapid.Map(rapid.IntRange(-999_999, 999_999), func(n int) any { return float64(n) / 1000 }),
	rapid.Int64Range(-1e6, 1e6).AsAny(),
	rapid.Bool().AsAny(),
	rapid.SampledFrom([]string{"red", "New York", "Köln", "a,b;c", `5" disk`, "it's 50%", "東京", "<&>"}).AsAny(),
	rapid.Map(rapid.Int64Range(-1e9, 3e9), func(s int64) any { return time.Unix(s, 0).UTC() }),
	rapid.Map(rapid.Int64Range(0, 1000), func(n int64) any { return time.Duration(n) * 90 * time.Minute }),
}

func drawTable(t *rapid.T) (table typedTable) {
	rows := rapid.IntRange(2, 4).Draw(t, "rows") // With more, text may be an identifier.
	for j := range rapid.IntRange(1, 5).Draw(t, "columns") {
		c := typedColumn{name: fmt.Sprint(rapid.SampledFrom([]string{"x", "größe_", "net mass "}).Draw(t, "name"), j)}
		generator := rapid.SampledFrom(valueGenerators).Draw(t, "type")
		for i := range rows {
			value := generator.Draw(t, "value")
			if _, isBool := value.(bool); i > 0 && !isBool && rapid.IntRange(0, 4).Draw(t, "gap") == 0 {
				value = nil
			}
			c.values = append(c.values, value)
		}
		table = append(table, c)
	}
	// One input is never left out, and the target shows the decimal mark.
	constant, target := typedColumn{name: "z"}, typedColumn{name: "y"}
	for i := range rows {
		constant.values, target.values = append(constant.values, int64(1)), append(target.values, 0.5+float64(i%2))
	}
	return append(table, constant, target)
}

// lines joins what cell makes of the names, if there is a header, and of each row.
func (table typedTable) lines(hasHeader bool, separator string, cell func(c typedColumn, value any) string) (lines []string) {
	for i := -1; i < len(table[0].values); i++ {
		var cells []string
		for _, c := range table {
			if i < 0 {
				cells = append(cells, cell(c, c.name))
			} else {
				cells = append(cells, cell(c, c.values[i]))
			}
		}
		if i >= 0 || hasHeader {
			lines = append(lines, strings.Join(cells, separator))
		}
	}
	return lines
}

// textOf writes a value as pandas does.
func textOf(value any, gap string) string {
	switch v := value.(type) {
	case nil:
		return gap
	case bool:
		return map[bool]string{true: "True", false: "False"}[v]
	case time.Time:
		return v.Format(time.DateTime)
	case time.Duration:
		return fmt.Sprintf("%d days %s", v/(24*time.Hour), time.Time{}.Add(v).Format(time.TimeOnly))
	}
	return fmt.Sprint(value)
}

func delimited(separator, mark string) func(typedTable) string {
	return func(table typedTable) string {
		return strings.Join(table.lines(true, separator, func(_ typedColumn, value any) string {
			text := textOf(value, "")
			if _, isFloat := value.(float64); isFloat {
				text = strings.Replace(text, ".", mark, 1)
			}
			if strings.ContainsAny(text, separator+`"`) {
				return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
			}
			return text
		}), "\n") + "\n"
	}
}

func padded(format string) func(typedTable) string {
	return func(table typedTable) string {
		return strings.Join(table.lines(true, "  ", func(_ typedColumn, value any) string { return fmt.Sprintf(format, textOf(value, "NaN")) }), "\n")
	}
}

func jsonLines(table typedTable) string {
	return "{" + strings.Join(table.lines(false, ", ", func(c typedColumn, value any) string {
		if d, isDuration := value.(time.Duration); isDuration {
			value = fmt.Sprintf("PT%.0fS", d.Seconds())
		}
		member, _ := json.Marshal(map[string]any{c.name: value}) // All are finite.
		return string(member[1 : len(member)-1])
	}), "}\n{") + "}\n"
}

func arff(table typedTable) string {
	text := "@relation r\n"
	for _, c := range table {
		kinds := map[string]string{"float64": "real", "int64": "integer", "bool": "{True,False}", "time.Time": `date "dd/MM/yyyy HH:mm:ss"`}
		text += fmt.Sprintf("@attribute '%s' %s\n", c.name, cmp.Or(kinds[fmt.Sprintf("%T", c.values[0])], "string"))
	}
	return text + "@data\n" + strings.Join(table.lines(false, ",", func(_ typedColumn, value any) string {
		if moment, isTime := value.(time.Time); isTime {
			value = moment.Format("02/01/2006 15:04:05")
		}
		if text := textOf(value, "?"); strings.ContainsAny(text, " ,'") {
			return "'" + strings.ReplaceAll(text, "'", `\'`) + "'"
		}
		return textOf(value, "?")
	}), "\n")
}

func workbook(table typedTable) string {
	rows := table.lines(true, "", func(_ typedColumn, value any) string {
		switch v := value.(type) {
		case nil:
			return "<c/>"
		case string:
			return `<c t="inlineStr"><is><t>` + html.EscapeString(v) + "</t></is></c>"
		case bool:
			return fmt.Sprintf(`<c t="b"><v>%d</v></c>`, map[bool]int{true: 1}[v])
		case time.Time:
			return fmt.Sprintf(`<c s="1"><v>%v</v></c>`, 25569+float64(v.Unix())/86400)
		case time.Duration:
			return fmt.Sprintf(`<c s="2"><v>%v</v></c>`, v.Hours()/24)
		}
		return fmt.Sprintf("<c><v>%v</v></c>", value)
	})
	var content strings.Builder
	archive := zip.NewWriter(&content)
	for name, text := range map[string]string{
		"[Content_Types].xml": "<Types/>",
		"_rels/.rels":         `<Relationships><Relationship Id="a" Type="t/officeDocument" Target="book.xml"/></Relationships>`,
		"_rels/book.xml.rels": `<Relationships><Relationship Id="a" Type="t/worksheet" Target="sheet.xml"/><Relationship Id="b" Type="t/styles" Target="styles.xml"/></Relationships>`,
		"book.xml":            `<workbook><sheet name="s" id="a"/></workbook>`,
		"styles.xml":          `<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs>`,
		"sheet.xml":           "<sheetData><row>" + strings.Join(rows, "</row><row>") + "</row></sheetData>",
	} {
		part, _ := archive.Create(name) // A strings.Builder does not fail, and the reader would tell.
		_, _ = io.WriteString(part, text)
	}
	_ = archive.Close()
	return content.String()
}

func numpy(table typedTable) string {
	var fields string
	rows := make([][]byte, len(table[0].values))
	for _, c := range table {
		kind := map[string]string{"bool": "|b1", "string": "<U8", "time.Time": "<M8[s]", "time.Duration": "<m8[ns]"}[fmt.Sprintf("%T", c.values[0])]
		fields += fmt.Sprintf("('%s', '%s'),", c.name, cmp.Or(kind, "<f8"))
		for i, value := range c.values {
			switch v := value.(type) {
			case nil:
				if value = map[string]any{"": math.NaN(), "<U8": [8]rune{}}[kind]; value == nil {
					value = int64(math.MinInt64)
				}
			case int64:
				value = float64(v)
			case string:
				value = [8]rune(append([]rune(v), make([]rune, 8)...))
			case time.Time:
				value = v.Unix()
			}
			rows[i], _ = binary.Append(rows[i], binary.LittleEndian, value) // All have a fixed size.
		}
	}
	header := fmt.Sprintf("{'descr': [%s], 'fortran_order': False, 'shape': (%d,)}", fields, len(rows))
	return string(binary.LittleEndian.AppendUint32([]byte("\x93NUMPY\x03\x00"), uint32(len(header)))) + header + string(slices.Concat(rows...))
}

func parquetFile(table typedTable) string {
	var fields []reflect.StructField
	var durations []string
	for j, c := range table {
		fields = append(fields, reflect.StructField{Name: fmt.Sprint("F", j), Type: reflect.PointerTo(reflect.TypeOf(c.values[0])), Tag: reflect.StructTag(fmt.Sprintf("parquet:%q", c.name))})
		if _, isDuration := c.values[0].(time.Duration); isDuration {
			durations = append(durations, fmt.Sprintf(`{"field_name": %q, "numpy_type": "timedelta64[ns]"}`, c.name))
		}
	}
	var content strings.Builder
	writer := pq.NewWriter(&content, pq.KeyValueMetadata("pandas", `{"columns": [`+strings.Join(durations, ",")+"]}"))
	for i := range table[0].values {
		row := reflect.New(reflect.StructOf(fields))
		for j, c := range table {
			if field := row.Elem().Field(j); c.values[i] != nil {
				field.Set(reflect.New(field.Type().Elem()))
				field.Elem().Set(reflect.ValueOf(c.values[i]))
			}
		}
		_ = writer.Write(row.Interface()) // The reader would tell.
	}
	_ = writer.Close()
	return content.String()
}

// wantTyped checks the prepared values against those that were written.
func wantTyped(t *rapid.T, table typedTable, data *dataset.Data) {
	for j, c := range table[:len(table)-1] {
		if got := data.Preparation.Columns[j]; got.Name != c.name {
			t.Fatalf("column %d is named %q, want %q", j, got.Name, c.name)
		}
		for i, value := range c.values {
			name, want := c.name, data.Preparation.Columns[j].Fill
			switch v := value.(type) {
			case float64:
				want = v
			case int64:
				want = float64(v)
			case time.Time:
				want = float64(v.Unix()) / 86400
			case time.Duration:
				want = v.Hours() / 24
			}
			switch prepared := data.Preparation.Columns[j]; c.values[0].(type) {
			case bool, string:
				category := strings.TrimPrefix(fmt.Sprint(value), "<nil>")
				isConstant := !slices.ContainsFunc(c.values, func(other any) bool { return other != value })
				if name, want = name+"="+cmp.Or(category, "NA"), 1; isConstant || slices.Contains(prepared.Others, category) {
					continue
				}
			}
			if k := slices.Index(data.Columns, name); k < 0 || data.X.At(i, k) != want {
				t.Fatalf("row %d lacks %s = %v: %q = %v", i, name, want, data.Columns, mat.Row(nil, i, data.X))
			}
		}
	}
}

func TestATypedTableReadsBackFromEveryFormat(t *testing.T) {
	texts := map[string]func(typedTable) string{
		"commas": delimited(",", "."), "semicolons": delimited(";", ","), "tabs": delimited("\t", "."), "spaces": delimited(" ", "."),
		"aligned right": padded("%25s"), "aligned left": padded("%-25s"), "JSON Lines": jsonLines, "ARFF": arff,
	}
	writers := map[string]func(typedTable) string{"xlsx": workbook, "NPY": numpy, "Parquet": parquetFile}
	maps.Copy(writers, texts)
	for name, write := range writers {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			table := drawTable(t)
			content := write(table)
			if texts[name] != nil {
				content = resave(t, content, name != "JSON Lines" && name != "ARFF")
			}
			options := allFormats(new(string))
			options.KeepTotals = true // Among so few rows, a search finds one that adds up the others.
			read, err := dataset.Read(strings.NewReader(content), options)
			if err != nil {
				t.Fatalf("%v:\n%s", err, content)
			}
			data, err := read.Prepare(dataset.PrepareOptions{})
			if err != nil || len(data.Y) != len(table[0].values) || data.Y[1] != 1.5 {
				t.Fatalf("%v, or other targets:\n%s", err, content)
			}
			wantTyped(t, table, data)
		}))
	}
}

// resave changes a text as editors and systems do.
func resave(t *rapid.T, text string, mayHaveTitle bool) string {
	if mayHaveTitle {
		text = rapid.SampledFrom([]string{"", "Report\n", "Sales of the year\n\n", "# exported today\n"}).Draw(t, "title") + text
	}
	text = strings.ReplaceAll(text, "\n", rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end"))
	switch rapid.IntRange(0, 2).Draw(t, "encoding") {
	case 1:
		return "\ufeff" + text
	case 2:
		encoded, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+text))) // It has a fixed size.
		return string(encoded)
	}
	return text
}
