package model_test

import (
	"bytes"
	"testing"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/model/export"
	"github.com/proxscore/proxscore/internal/model/export/c99"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/irtest"
	"github.com/proxscore/proxscore/internal/model/link"
	"github.com/proxscore/proxscore/internal/model/plan"
	"github.com/proxscore/proxscore/internal/model/shrink"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestEveryOpHasASample(t *testing.T) {
	has := map[ir.Op]bool{ir.OpExternal: true} // which only trains: package graph tests it
	for _, s := range irtest.Samples() {
		for _, v := range ir.Order(s.Graph.Output) {
			has[v.Op] = true
		}
	}
	for op := range ir.Ops {
		if !has[op] {
			t.Errorf("no sample has the op %s", op)
		}
	}
}

// A pass that lacks an op or a function panics on its sample.
func TestEveryPassTakesEveryOp(t *testing.T) {
	for _, s := range irtest.Samples() {
		t.Run(s.Name, func(t *testing.T) {
			g, x, row := s.Graph, irtest.Positives(2, s.Graph.Size), irtest.Positives(3, irtest.Inputs)
			must(ir.Check(g))
			must(plan.Compile(plan.Source{Graph: g})) // which compares the derivative with differences

			c := &file.Contents{Summary: file.Summary{Link: link.Identity}, Preparation: &prep.Preparation{Indexed: &prep.Indexed{Count: irtest.Inputs}}}
			var inputs []file.Input
			for j := range irtest.Inputs {
				inputs = append(inputs, file.Input{Feature: j, Scale: 1})
			}
			c.Centers, c.Scales = make([]float64, g.Output.Size), irtest.Positives(4, g.Output.Size)
			bound, outline, err := shrink.Bind(g, x)
			must(0, err)
			must(0, c.SetGraph(bound, outline, inputs))
			c, _, err = file.Read(bytes.NewReader(must(c.Encode())))
			must(0, err)

			program := interp.Compile(c.Graph)
			memory := program.NewMemory()
			for i, input := range c.Inputs {
				memory.Inputs[i] = row[input.Feature]
			}
			irtest.WantNear(t, program.Run(memory), irtest.Run(t, g, x, row), 1e-13)
			must(export.ONNX(c, export.ONNXOptions{}))
			must(export.ONNX(c, export.ONNXOptions{Float32: true}))
			must(export.Go(c, "sample"))
			_, _, err = c99.Header(c, "sample")
			must(0, err)
		})
	}
}
