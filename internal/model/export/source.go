package export

import (
	"bytes"
	"embed"
	"fmt"
	"go/format"
	"go/token"
	"math"
	"strconv"
	"strings"
	"text/template"

	"github.com/proxscore/proxscore/internal/model/file"
)

//go:embed templates
var templates embed.FS

// Go returns one source file that needs only the standard library. Text from the model
// reaches it only inside string literals.
func Go(c *file.Contents, packageName string) ([]byte, error) {
	if !token.IsIdentifier(packageName) || packageName == "_" {
		return nil, fmt.Errorf("%q cannot be the name of a Go package", packageName)
	}
	functions := template.FuncMap{"quote": strconv.Quote, "texts": textList, "floats": floatList}
	all, err := template.New("").Funcs(functions).ParseFS(templates, "templates/*.tmpl")
	if err != nil {
		return nil, err
	}
	var source bytes.Buffer
	if err := all.ExecuteTemplate(&source, "file.tmpl", newSourceModel(c, packageName)); err != nil {
		return nil, err
	}
	return format.Source(source.Bytes())
}

func textList(values []string) string { return list(values, strconv.Quote) }

func floatList(values []float64) string { return list(values, floatText) }

func floatText(v float64) string {
	switch {
	case math.IsNaN(v):
		return "math.NaN()"
	case math.IsInf(v, 0):
		return fmt.Sprintf("math.Inf(%g)", math.Copysign(1, v))
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// list writes the braces of a slice's literal and its elements, over several lines if it is long.
func list[T any](values []T, text func(T) string) string {
	const width = 100
	var lines []string
	line := ""
	for _, v := range values {
		if len(line) > width {
			lines, line = append(lines, line), ""
		}
		line += text(v) + ", "
	}
	if len(lines) == 0 {
		return "{" + line + "}"
	}
	return "{\n" + strings.Join(append(lines, line), "\n") + "\n}"
}
