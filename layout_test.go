package proxscore_test

import (
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"
)

// layout lists the packages from the top down. Each may import only from later lines, or
// from its own. "x/..." is x and all below it, but for those that have a line of their own.
var layout = []string{
	"cmd/... bench/... examples/... docs",
	"internal/chart internal/chip internal/properties internal/specimen/... internal/tabletest internal/capped",
	"report",
	"internal/compare",
	".",

	"internal/fit/diagnose internal/fit/auto",
	"internal/fit/train/...",
	"internal/fit/tune",
	"internal/fit/prune",
	"internal/fit/...",

	"internal/optimizers",
	"optim jacobian",
	"internal/solver/certificate internal/solver/trustregion internal/solver/published",
	"internal/solver/objective internal/solver/subproblem internal/solver/adapter internal/solver/compress",
	"internal/solver/...",
	"internal/solver/linalg",

	"models",
	"graph dataset/... deploy losses penalties/smoothing cluster/mpi",
	"internal/parts internal/smoothcheck",
	"penalties metrics",

	"internal/table/... internal/shard",
	"internal/model internal/model/irtest",
	"internal/model/plan internal/model/gorgonia internal/model/importer internal/model/formula internal/model/export/...",
	"internal/model/tiled",
	"internal/model/autodiff internal/model/exec internal/model/interp internal/model/file",
	"internal/model/shrink",
	"internal/model/analysis internal/model/integer internal/model/link internal/model/signature",
	"internal/model/ir",
	"dataset/prep",

	"internal/blocks",
	"internal/format/... internal/ranks/...",
	"internal/category internal/compact internal/csr internal/moments internal/phrase internal/rows",
	"internal/kernel/...",
	"cluster internal/atomicfile internal/bulk internal/cell internal/limit internal/parallel internal/records internal/slice",
}

// lineOf returns the line with the closest pattern for a package, or −1.
func lineOf(name string) int {
	find := func(pattern string) int {
		return slices.IndexFunc(layout, func(line string) bool { return slices.Contains(strings.Fields(line), pattern) })
	}
	line := find(name)
	for ; line < 0 && name != "."; name = path.Dir(name) {
		line = find(name + "/...")
	}
	return line
}

func TestImportsPointDownTheLayout(t *testing.T) {
	const module = "github.com/proxscore/proxscore"
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listing)) {
		var names []string
		for _, name := range strings.Fields(line) {
			if rest, ok := strings.CutPrefix(name, module); ok {
				names = append(names, path.Clean("."+rest))
			}
		}
		if lineOf(names[0]) < 0 {
			t.Errorf("%s has no place in the layout", names[0])
		}
		for _, imported := range names[1:] {
			if at := lineOf(imported); at >= 0 && at < lineOf(names[0]) {
				t.Errorf("%s imports %s, which is above it", names[0], imported)
			}
		}
	}
}
