// Command fused shows the paper's structured penalties, the fused and the graph-guided lasso:
//
//	minimise ½‖Ax − y‖² + β‖x‖₁ + β_G·Σ |w|·|xᵣ − sign(w)·xₛ|, over the edges (r, s) of weight w.
//
// There are too few rows for the lasso to find the true weights, and the edges make up for it.
//
// The paper has no experiment for these. The first problem joins neighbours in a chain. The second
// shuffles the weights, flips their signs, and joins them by signed edges. The exact step has
// λ = σ·√(2 log n / m). There the published step would keep every weight at 0, so it has β = 0.01.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"text/tabwriter"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/examples/internal/trial"
	"github.com/proxscore/proxscore/internal/chart"
	"github.com/proxscore/proxscore/optim"
	"github.com/proxscore/proxscore/penalties"
)

func main() {
	full := flag.Bool("full", false, "use 500 rows and 2000 weights, as in the paper's sparse-group table")
	plots := flag.String("plots", "figures", "the `directory` for the plot")
	seed := flag.Uint64("seed", 0, "chooses the data")
	flag.Parse()
	rows, n := 60, 200
	if *full {
		rows, n = 500, 2000
	}
	if err := run(os.Stdout, rows, n, *seed, *plots); err != nil {
		log.Fatal(err)
	}
}

// compare fits the lasso, and the fused lasso by both steps.
func (p problem) compare() ([]*trial.Run, error) {
	// This is the usual λ for a known noise: it bounds the noise's pull on all weights.
	lambda := noise * math.Sqrt(2*math.Log(float64(len(p.truth)))/float64(len(p.data.Y)))
	fused := penalties.Fused{Lambda: lambda, L1Ratio: 0.2, Edges: p.edges}
	// The published step thresholds by β·h, not by β over the loss's curvature, so it needs a far smaller β.
	slight := fused
	slight.Lambda = 0.01 / float64(len(p.data.Y))
	return trial.RunAll([]trial.Method{
		trial.Library("lasso, exact step", p.data, proxscore.Options{Penalty: penalties.L1{Lambda: lambda}}),
		trial.Library("fused, exact step", p.data, proxscore.Options{Penalty: fused}),
		trial.Library("fused, published step", p.data, proxscore.Options{Penalty: slight, Optimizer: optim.ProxGGNSCORE{Step: optim.Published{}}}),
	}, trial.Settings{})
}

func problems(rows, n int, seed uint64) []problem {
	random := rand.New(rand.NewPCG(seed, 0))
	return []problem{chain(rows, n, random), signedGraph(rows, n, random)}
}

func run(out io.Writer, rows, n int, seed uint64, plots string) error {
	var panels []chart.Panel
	for _, p := range problems(rows, n, seed) {
		runs, err := p.compare()
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s: %d rows, %d weights, %d of them nonzero\n", p.name, rows, n, trial.Nonzeros(p.truth))
		table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "method\tnonzeros\tMSE\titerations\tseconds\tstatus")
		for _, r := range runs {
			fmt.Fprintf(table, "%s\t%d\t%.1e\t%d\t%.3f\t%s\n", r.Name, trial.Nonzeros(r.X), trial.MSE(r.X, p.truth), r.Iterations, r.Seconds, r.Status)
			panels = append(panels, chart.Panel{Title: p.name + ": " + r.Name, X: chart.Axis{Label: "weight, in the order of the stretches"}, Series: []chart.Series{
				{Name: "truth", Y: p.inOrder(p.truth), Style: chart.Steps}, {Name: "estimate", Y: p.inOrder(r.X), Style: chart.Dots},
			}})
		}
		fmt.Fprintln(table)
		if err := table.Flush(); err != nil {
			return err
		}
	}
	return chart.Save(filepath.Join(plots, "fused.png"), 3, panels...)
}
