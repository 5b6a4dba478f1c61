package main

import (
	"fmt"
	"io"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/internal/atomicfile"
	"github.com/proxscore/proxscore/report"
)

func (j *job) save(fitted *proxscore.Fitted) error {
	if !j.given("out") || j.team.Rank() > 0 {
		return nil
	}
	small, err := fitted.Shrink()
	if err != nil {
		return err
	}
	return small.Save(j.outPath)
}

func (j *job) writeReport(fitted *proxscore.Fitted) error {
	if !j.given("report") {
		return nil
	}
	return atomicfile.Write(j.reportPath, func(w io.Writer) error {
		return report.Write(w, fitted, j.train, report.Options{Test: j.test})
	})
}

func (j *job) describeOutputs() {
	if j.given("out") {
		fmt.Fprintf(j.stderr, "\nThe model is in %s.", j.outPath)
	} else {
		fmt.Fprint(j.stderr, "\nThe model was not saved: add --out FILE to keep it.")
	}
	if j.given("report") {
		fmt.Fprintf(j.stderr, " Open %s in a browser to see it.", j.reportPath)
	}
	fmt.Fprintln(j.stderr)
}
