// Command measure runs a C function on an emulated chip, for the scripts in bench/device. It reads a
// request as JSON, and writes the function's size, its outputs and its mean cost.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"slices"

	"github.com/proxscore/proxscore/internal/chip"
)

type request struct {
	Chip string
	chip.Source
	chip.Call
	// RowsAtOnce is how many the chip's flash has room for.
	RowsAtOnce int
}

type answer struct {
	chip.Size
	chip.Result
}

func main() {
	log.SetFlags(0)
	var r request
	if err := json.NewDecoder(os.Stdin).Decode(&r); err != nil {
		log.Fatal(err)
	}
	a, err := measure(context.Background(), r)
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(a)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func measure(ctx context.Context, r request) (a answer, err error) {
	targets := []*chip.Target{chip.CortexM3, chip.CortexM4F, chip.ATmega328}
	k := slices.IndexFunc(targets, func(t *chip.Target) bool { return t.Name == r.Chip })
	if k < 0 {
		return a, fmt.Errorf("there is no chip %q", r.Chip)
	}
	if a.Size, err = targets[k].Measure(ctx, r.Source, r.Call); err != nil {
		return a, err
	}
	for rows := range slices.Chunk(r.Rows, r.RowsAtOnce) {
		call := r.Call
		call.Rows = rows
		results, err := targets[k].Run(ctx, r.Source, call)
		if err != nil {
			return a, err
		}
		a.Outputs = append(a.Outputs, results[0].Outputs...)
		a.Cost += results[0].Cost * float64(len(rows)) / float64(len(r.Rows))
	}
	return a, nil
}
