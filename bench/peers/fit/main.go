// Command fit is the worker that runs proxscore on the linear problems of bench/peers.
// linear_solvers.py describes the requests.
package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"
	"runtime/pprof"
	"strconv"
	"strings"
	"time"

	"github.com/proxscore/proxscore"
)

func main() {
	profile := flag.String("cpuprofile", "", "write a CPU profile to this `file`")
	flag.Parse()
	if *profile != "" {
		file, err := os.Create(*profile)
		if err == nil {
			err = pprof.StartCPUProfile(file)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	err := serve(os.Stdin, os.Stdout)
	if pprof.StopCPUProfile(); err != nil {
		log.Fatal(err)
	}
}

func serve(requests io.Reader, answers io.Writer) error {
	p, lines := new(problem), bufio.NewScanner(requests)
	for lines.Scan() {
		fields := strings.Split(lines.Text(), "\t")
		if len(fields) != 4 {
			return fmt.Errorf("the request %q does not have 4 fields", lines.Text())
		}
		tolerance, err := strconv.ParseFloat(fields[2], 64)
		if err == nil && fields[0] != p.directory {
			if p, err = load(fields[0]); err == nil {
				_, err = p.solve(context.Background(), 0.5, 0)
			}
		}
		if err != nil {
			return err
		}
		seconds, err := measure(p, tolerance, fields[3])
		if err != nil {
			return err
		}
		fmt.Fprintln(answers, seconds)
	}
	return lines.Err()
}

func measure(p *problem, tolerance float64, output string) (seconds float64, err error) {
	if tolerance == 0 {
		return 0, nil
	}
	folds := 0
	if output == "-" {
		folds = p.Folds
	}
	runtime.GC()
	for runs, start := 1.0, time.Now(); ; runs++ {
		path, err := p.solve(context.Background(), tolerance, folds)
		switch seconds := time.Since(start).Seconds(); {
		case err != nil:
			return 0, err
		case output != "-":
			return seconds, save(output, path, (p.Columns+1)*p.Outputs)
		case seconds > 0.05:
			return seconds / runs, nil
		}
	}
}

func save(file string, path []*proxscore.Fitted, parameters int) (err error) {
	var data []byte
	for _, fitted := range path {
		row := make([]float64, parameters)
		copy(row, fitted.X)
		if data, err = binary.Append(data, binary.LittleEndian, row); err != nil {
			return err
		}
	}
	return os.WriteFile(file, data, 0o644)
}
