package optim_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// declaredFunctions returns the names, as package.Function or package.Type.Method, in some folders.
func declaredFunctions(t *testing.T, folders ...string) map[string]bool {
	t.Helper()
	names := make(map[string]bool)
	for _, folder := range folders {
		paths, _ := filepath.Glob(filepath.Join(folder, "*.go")) // the pattern is valid
		for _, path := range paths {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			if err != nil {
				t.Fatal(err)
			}
			for _, declaration := range file.Decls {
				if function, ok := declaration.(*ast.FuncDecl); ok {
					owner := file.Name.Name
					if function.Recv != nil {
						owner += "." + strings.TrimPrefix(types.ExprString(function.Recv.List[0].Type), "*")
					}
					names[owner+"."+function.Name.Name] = true
				}
			}
		}
	}
	return names
}

func TestTheManualMapsEveryEquationToAFunctionThatExists(t *testing.T) {
	const lastEquation = 43 // before the convergence analysis
	manual, err := os.ReadFile("../docs/method.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(manual), "## From the paper to the code")
	declared := declaredFunctions(t, ".", "../jacobian", "../penalties", "../penalties/smoothing", "../internal/parts", "../internal/solver/*")
	for _, match := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(section, -1) {
		if !declared[match[1]] {
			t.Errorf("there is no function %s", match[1])
		}
	}

	mapped := make(map[int]bool)
	firstCells := strings.Join(regexp.MustCompile(`(?m)^\|[^|]*`).FindAllString(section, -1), "")
	for _, match := range regexp.MustCompile(`\((\d+)\)(?: to \((\d+)\))?`).FindAllStringSubmatch(firstCells, -1) {
		first, _ := strconv.Atoi(match[1])
		last, _ := strconv.Atoi(match[2]) // 0 if there is no range
		for equation := first; equation <= max(first, last); equation++ {
			mapped[equation] = true
		}
	}
	for equation := 1; equation <= lastEquation; equation++ {
		if !mapped[equation] {
			t.Errorf("equation (%d) is not in the map", equation)
		}
	}
}
