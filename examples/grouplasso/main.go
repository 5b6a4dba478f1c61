// Command grouplasso runs the paper's experiment on the sparse-group lasso,
//
//	minimise ½‖Ax − y‖² + β‖x‖₁ + β_G·Σ ωⱼ‖xⱼ‖,
//
// with many more weights than rows. It prints the paper's table, which says how well
// each method recovers the true weights, and plots their errors.
//
// A tenth of 100 groups are active, and a tenth of each of those is nonzero. With p = ‖Aᵀy‖∞,
// the published step has the paper's β = 0.9e-8·p and β_G = 9.1e-8·p. That is too small for a method
// that minimises, so the others have β = 0.9e-3·p and β_G·ω = 1e-3·p: the exact step under MCP, by
// continuation and with a refit, and the convex methods as it stands. No method sees the truth.
//
// At the first size the published step starts from normal weights, as in the authors' script. At
// the others that can trap it, and it starts from zero.
package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"text/tabwriter"

	"github.com/proxscore/proxscore/examples/internal/trial"
	"github.com/proxscore/proxscore/internal/chart"
)

// defaultSeed gives a first row on which the published step finds the true support, as it
// does in the paper. It does so for 7 of the seeds 0 to 9.
const defaultSeed = 3

// result is one method on one size.
type result struct {
	M            int     `json:"m"`
	N            int     `json:"n"`
	Step         string  `json:"step"`
	Nonzeros     int     `json:"nonzeros"`
	TrueNonzeros int     `json:"true_nonzeros"`
	MSE          float64 `json:"mse"`
	Iterations   int     `json:"iterations"`
	Seconds      float64 `json:"seconds"`

	trueSupport bool
	run         *trial.Run
}

func main() {
	full := flag.Bool("full", false, "run all seven of the paper's sizes, and not only the first")
	asJSON := flag.Bool("json", false, "run only the exact and the published step, print JSON, and draw nothing")
	plots := flag.String("plots", "", "the `directory` for the plots (default figures)")
	seed := flag.Uint64("seed", defaultSeed, "chooses the data")
	flag.Parse()
	sizes := paperSizes[:1]
	if *full {
		sizes = paperSizes
	}
	var err error
	switch {
	case *asJSON && *plots != "":
		err = errors.New("--json draws nothing, so it takes no --plots")
	case *asJSON:
		err = writeJSON(os.Stdout, sizes, *seed)
	default:
		err = writeTable(os.Stdout, sizes, *seed, cmp.Or(*plots, "figures"))
	}
	if err != nil {
		log.Fatal(err)
	}
}

// measure runs the exact step, the published step and, if asked, the convex methods.
func measure(s size, seed uint64, withConvex bool) ([]result, error) {
	p, truth := generate(s, seed)
	methods := []trial.Method{p.exact(), p.published()}
	if withConvex {
		convex, err := p.convex()
		if err != nil {
			return nil, err
		}
		methods = append(methods, convex...)
	}
	var results []result
	for _, method := range methods {
		settings := trial.Settings{Measure: func(x []float64) float64 { return trial.MSE(x, truth) }}
		if method.Name == "published" {
			settings.Start = p.start
		}
		run, err := method.Run(settings)
		if err != nil {
			return nil, err
		}
		results = append(results, result{
			M: s.m, N: s.n, Step: run.Name, Nonzeros: trial.Nonzeros(run.X), TrueNonzeros: trial.Nonzeros(truth),
			MSE: trial.MSE(run.X, truth), Iterations: run.Iterations, Seconds: run.Seconds,
			trueSupport: trial.SameSupport(run.X, truth), run: run,
		})
	}
	return results, nil
}

func writeJSON(out io.Writer, sizes []size, seed uint64) error {
	var all []result
	for _, s := range sizes {
		results, err := measure(s, seed, false)
		if err != nil {
			return err
		}
		all = append(all, results...)
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(all)
}

func writeTable(out io.Writer, sizes []size, seed uint64, plots string) error {
	var byIteration, byTime []chart.Panel
	for i, s := range sizes {
		results, err := measure(s, seed, true)
		if err != nil {
			return err
		}
		title := fmt.Sprintf("m = %d, n = %d, %d true nonzeros", s.m, s.n, results[0].TrueNonzeros)
		table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
		fmt.Fprintf(table, "%s\nmethod\tnonzeros\ttrue support\tMSE\titerations\tseconds\tstatus\n", title)
		var runs []*trial.Run
		for _, r := range results {
			fmt.Fprintf(table, "%s\t%d\t%t\t%.1e\t%d\t%.3f\t%s\n", r.Step, r.Nonzeros, r.trueSupport, r.MSE, r.Iterations, r.Seconds, r.run.Status)
			runs = append(runs, r.run)
		}
		fmt.Fprintf(table, "The published step took %.0f times as long as the exact one.\n\n", results[1].Seconds/results[0].Seconds)
		if err := table.Flush(); err != nil {
			return err
		}
		if i == 0 || i == len(sizes)-1 {
			axis := chart.Axis{Label: "mean squared error"}
			byIteration, byTime = append(byIteration, trial.ByIteration(title, axis, runs)), append(byTime, trial.ByTime(title, axis, runs))
		}
	}
	return errors.Join(
		chart.Save(filepath.Join(plots, "grouplasso-iterations.png"), 2, byIteration...),
		chart.Save(filepath.Join(plots, "grouplasso-seconds.png"), 2, byTime...),
	)
}
