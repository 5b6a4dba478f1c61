// Command logistic runs the paper's experiments on sparse logistic regression,
//
//	minimise Σ log(1 + exp(−yᵢ·aᵢᵀx)) + β‖x‖₁:
//
// the study of α, the curves on a wide and a tall problem, and the performance profile.
// It measures every method against the certified optimum.
//
// β is 1 on the paper's 13 sets, for which random sets of the same shapes stand in without
// --data. It is 0.2 on the wide and the tall problem, whose inputs are standard normal and whose
// classes come from ten true weights. μ is 1, and each weight starts between 0 and 1.
// What the paper leaves open follows the scripts under examples/paper in the history of its
// authors' Julia package, SelfConcordantSmoothOptimization.jl.
//
// The paper's profile times each method until it stops, which rewards stopping anywhere. So a
// second one times each until it is within 1e-6 of the optimum. The paper finds Prox-N-SCORE the
// fastest on most sets. One version of its script takes the mean loss, whose minimum at β = 1 is
// x = 0. It also finds that method slow on wide data, where here it solves on the smaller side.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
)

type config struct {
	full              bool
	data, plots, only string
	starts            int
}

func main() {
	var c config
	flag.BoolVar(&c.full, "full", false, "use the paper's sizes")
	flag.StringVar(&c.data, "data", "", "the `directory` of the paper's 13 LIBSVM sets; without it, random sets stand in")
	flag.StringVar(&c.plots, "plots", "figures", "the `directory` for the plots")
	flag.StringVar(&c.only, "only", "", "run one `experiment`: alpha, curves or profile")
	flag.IntVar(&c.starts, "starts", 0, "how many random starts the profile averages (default 2, or 20 with --full)")
	flag.Parse()
	if err := run(os.Stdout, c); err != nil {
		log.Fatal(err)
	}
}

func run(out io.Writer, c config) error {
	if c.starts < 0 {
		return errors.New("--starts must be positive")
	}
	ran := false
	for _, experiment := range []struct {
		name string
		run  func(io.Writer, config) error
	}{{"alpha", alphaStudy}, {"curves", curves}, {"profile", profile}} {
		if c.only == "" || c.only == experiment.name {
			if err := experiment.run(out, c); err != nil {
				return err
			}
			ran = true
		}
	}
	if !ran {
		return fmt.Errorf("there is no experiment %q: choose alpha, curves or profile", c.only)
	}
	return nil
}
