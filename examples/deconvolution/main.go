// Command deconvolution runs the paper's experiment on recovering a train of spikes
// from the noisy output of a filter:
//
//	minimise ‖Ax − y‖²/2n + β‖x‖, in the 1-norm and in the 2-norm.
//
// It prints how close each method comes to the optimum and to the spikes, which are
// different things, and plots both.
//
// There are 31 spikes in 1024 samples, with noise of deviation 0.2. β is 0.001 and μ is 0.05.
// The loss is a mean, as in the authors' script. With --summed it is as the paper prints it, and
// the estimates under both norms are then noise.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"text/tabwriter"

	"github.com/proxscore/proxscore/examples/internal/trial"
	"github.com/proxscore/proxscore/internal/chart"
)

func main() {
	full := flag.Bool("full", false, "use the paper's 1024 samples")
	plots := flag.String("plots", "figures", "the `directory` for the plots")
	seed := flag.Uint64("seed", 0, "chooses the spikes and the noise")
	summed := flag.Bool("summed", false, "sum the loss, as the paper prints it; the authors' script takes its mean")
	flag.Parse()
	n := 200
	if *full {
		n = 1024
	}
	if err := run(os.Stdout, n, *summed, *seed, *plots); err != nil {
		log.Fatal(err)
	}
}

func run(out io.Writer, n int, summed bool, seed uint64, plots string) error {
	data, spikes := generate(n, seed)
	var signals, curves []chart.Panel
	for _, order := range []int{1, 2} {
		optimum, runs, err := compare(data, order, summed)
		if err != nil {
			return err
		}
		title := fmt.Sprintf("%d-norm, β = %g", order, beta)
		fmt.Fprintf(out, "%s, %d spikes in %d samples. The optimum is %.7g.\n", title, trial.Nonzeros(spikes), n, optimum.Value)
		table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "method\tobjective\tnonzeros\tMSE\titerations\tseconds\tstatus")
		for _, r := range runs {
			fmt.Fprintf(table, "%s\t%.7g\t%d\t%.2e\t%d\t%.3f\t%s\n",
				r.Name, optimum.Objective(r.X), trial.Nonzeros(r.X), trial.MSE(r.X, spikes), r.Iterations, r.Seconds, r.Status)
		}
		fmt.Fprintln(table)
		if err := table.Flush(); err != nil {
			return err
		}
		curves = append(curves, trial.ByIteration(title, trial.ExcessAxis, runs))
		signals = append(signals, signal(runs[0].Name+", "+title, runs[0].X, spikes), signal(runs[1].Name+", "+title, runs[1].X, spikes))
	}
	selected, err := selectSpikes(data)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%s: %d nonzeros, MSE %.2e, %d iterations, %.3f seconds, %s\n",
		selected.Name, trial.Nonzeros(selected.X), trial.MSE(selected.X, spikes), selected.Iterations, selected.Seconds, selected.Status)
	observed := chart.Panel{Title: "the filter's noisy output", X: chart.Axis{Label: "sample"}, Series: []chart.Series{{Y: data.Y}}}
	signals = append(signals, signal(selected.Name, selected.X, spikes), observed)
	return errors.Join(
		chart.Save(filepath.Join(plots, "deconvolution-signals.png"), 2, signals...),
		chart.Save(filepath.Join(plots, "deconvolution-iterations.png"), 2, curves...),
	)
}

func signal(title string, estimate, spikes []float64) chart.Panel {
	marked := slices.Clone(spikes)
	for t, v := range marked {
		if v == 0 {
			marked[t] = math.NaN()
		}
	}
	return chart.Panel{Title: title, X: chart.Axis{Label: "sample"}, Y: chart.Axis{Min: -2, Max: 2}, Series: []chart.Series{
		{Name: "estimate", Y: estimate}, {Name: "true spikes", Y: marked, Style: chart.Rings},
	}}
}
