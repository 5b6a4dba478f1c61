package docs_test

import (
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	// With these built first, the test only has to look them up.
	_ "github.com/proxscore/proxscore/cluster/mpi"
	_ "github.com/proxscore/proxscore/dataset/parquet"
	_ "github.com/proxscore/proxscore/dataset/xlsx"
	_ "github.com/proxscore/proxscore/models"
	_ "github.com/proxscore/proxscore/report"
)

// scope declares what the fragments in the docs take for granted.
const scope = `package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/cluster/mpi"
	"github.com/proxscore/proxscore/dataset"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/graph"
	"github.com/proxscore/proxscore/losses"
	"github.com/proxscore/proxscore/metrics"
	"github.com/proxscore/proxscore/models"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

var (
	ctx                       context.Context
	err                       error
	model                     *graph.Model
	data, train               *dataset.Data
	offers                    *dataset.Table
	options                   proxscore.Options
	fitted                    *proxscore.Fitted
	warn                      func(string)
	u, logits, w1, w2, b1, b2 *G.Node
	m, n                      int
	x0, y                     []float64
	inf                       float64
	row                       []string
	houses                    *generated
)

// generated stands for a package that "proxscore export --go" wrote.
type generated struct{ PredictText func([]string) (any, error) }
`

var goBlock = regexp.MustCompile("(?ms)^```go\n(.*?)^```")

func TestTheCodeInTheDocsCompiles(t *testing.T) {
	files := token.NewFileSet()
	imports := importer.ForCompiler(files, "gc", compiledPackages(t))
	for page, text := range pages(t) {
		for _, block := range goBlock.FindAllStringSubmatch(text, -1) {
			source, isProgram := block[1], strings.HasPrefix(block[1], "package ")
			if !isProgram {
				source = scope + "func _() {\n" + strings.ReplaceAll(source, "{ ... }", "{ panic(0) }") + "}"
			}
			file, err := parser.ParseFile(files, page, source, 0)
			if err != nil {
				t.Errorf("%v in\n%s", err, block[1])
				continue
			}
			config := types.Config{Importer: imports, Error: func(err error) {
				if isProgram || !isAboutDisuse(err) {
					t.Errorf("%v in\n%s", err, block[1])
				}
			}}
			_, _ = config.Check("main", files, []*ast.File{file}, nil) // Error has seen every error.
		}
	}
}

// A fragment need not use what it makes.
func isAboutDisuse(err error) bool {
	var typeError types.Error
	return errors.As(err, &typeError) && strings.Contains(typeError.Msg, "not used")
}

func compiledPackages(t *testing.T) importer.Lookup {
	t.Helper()
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps", "-f", "{{.ImportPath}}\t{{.Export}}", "../cluster/mpi", "../dataset/...", "../models", "../report")
	list.Stderr = os.Stderr
	lines, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	exports := map[string]string{}
	for line := range strings.Lines(string(lines)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "\t")
		exports[path] = file
	}
	return func(path string) (io.ReadCloser, error) {
		if exports[path] == "" {
			return nil, fmt.Errorf("the library does not import %s", path)
		}
		return os.Open(exports[path])
	}
}
