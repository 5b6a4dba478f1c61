package export

import (
	"bytes"
	"embed"
	"fmt"
	"go/format"
	"go/token"
	"strconv"
	"strings"
	"text/template"

	"github.com/proxscore/proxscore/internal/modelfile"
)

//go:embed templates
var templates embed.FS

// Go returns one source file that needs only the standard library. Text from the model
// reaches it only inside string literals.
func Go(c *modelfile.Contents, packageName string) ([]byte, error) {
	if !token.IsIdentifier(packageName) || packageName == "_" {
		return nil, fmt.Errorf("%q cannot be the name of a Go package", packageName)
	}
	functions := template.FuncMap{"quote": strconv.Quote, "texts": list[string], "floats": list[float64], "ints": list[int]}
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

// list writes the braces of a slice's literal and its elements, over several lines if it is long.
func list[T string | float64 | int](values []T) string {
	const width = 100
	var lines []string
	line := ""
	for _, v := range values {
		if len(line) > width {
			lines, line = append(lines, line), ""
		}
		line += fmt.Sprintf("%#v, ", v)
	}
	if len(lines) == 0 {
		return "{" + line + "}"
	}
	return "{\n" + strings.Join(append(lines, line), "\n") + "\n}"
}
