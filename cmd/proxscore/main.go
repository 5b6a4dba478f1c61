// Command proxscore trains a sparse linear model or a sparse net on a file of data, and
// runs, describes and exports the saved model. Run "proxscore --help" for examples.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/proxscore/proxscore/cluster"
	"github.com/proxscore/proxscore/internal/limit"
)

func main() {
	// Garbage would otherwise double the heap, and end a fit that has the room it needs.
	debug.SetMemoryLimit(limit.Memory() / 10 * 9)
	var l launcher
	code := execute(context.Background(), os.Args[1:], streams{os.Stdin, os.Stdout, os.Stderr, l.join})
	l.leave() // only now, since mpirun ends every rank once one has exited with an error
	os.Exit(code)
}

// streams are a run's standard input, output and error, and its way to other ranks.
type streams struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	joinRanks      func() (cluster.Group, error) // or nil, for a single process
}

func (s streams) warn(message string) { fmt.Fprintln(s.stderr, "warning:", withFlags(message)) }

func newRootCommand(s streams) *cobra.Command {
	root := &cobra.Command{
		Use:   "proxscore",
		Short: "Train small neural nets and linear models, and deploy them",
		Example: `  proxscore fit houses.csv --target price --model mlp:64,32 --keep 400 --out houses.safetensors
  proxscore inspect houses.safetensors
  proxscore evaluate houses.safetensors sold-houses.csv
  proxscore predict houses.safetensors new-houses.csv > prices.csv
  proxscore export houses.safetensors --onnx houses.onnx`,
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.Flags().Bool("version", false, "print the version") // Cobra's own would take -v as well.
	root.AddCommand(newFitCommand(s), newEvaluateCommand(s), newPredictCommand(s), newInspectCommand(s), newExportCommand(s))
	return root
}

// execute runs the command line, and returns the exit code.
func execute(ctx context.Context, args []string, s streams) int {
	root := newRootCommand(s)
	root.SetArgs(append([]string{}, args...)) // Cobra reads os.Args in place of nil.
	root.SetOut(s.stdout)
	root.SetErr(s.stderr)
	if err := root.ExecuteContext(ctx); err != nil {
		if !errors.Is(err, errToldByRank0) {
			fmt.Fprintln(s.stderr, "proxscore:", withFlags(err.Error()))
		}
		return 1
	}
	return 0
}

// version is the module's, which the Go tool takes from the tag or the commit.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
