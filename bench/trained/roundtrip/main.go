// Command roundtrip imports ONNX files, runs them, and exports them again, for bench/trained/check_imports.py.
//
// Beside each NAME.onnx lies NAME.in, with rows of float64 after one that holds their width. It writes the graph's
// outputs to NAME.out and its export to NAME.again, or else the error to NAME.error. With no files, it lists the ops.
package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/format/onnx/parse"
	"github.com/proxscore/proxscore/internal/model/export"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/importer"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/shrink"
)

func main() {
	if len(os.Args) == 1 {
		fmt.Println(strings.Join(importer.Operators(), "\n"))
	}
	for _, path := range os.Args[1:] {
		stem := strings.TrimSuffix(path, ".onnx")
		if err := roundTrip(stem); err != nil {
			if err := os.WriteFile(stem+".error", []byte(err.Error()), 0o666); err != nil {
				log.Fatal(err)
			}
		}
	}
}

func roundTrip(stem string) error {
	content, modelErr := os.ReadFile(stem + ".onnx")
	raw, rowsErr := os.ReadFile(stem + ".in")
	numbers := make([]float64, len(raw)/8)
	if err := errors.Join(modelErr, rowsErr, binary.Read(bytes.NewReader(raw), binary.LittleEndian, numbers)); err != nil {
		return err
	}
	width := int(numbers[0])
	c, err := load(content, filepath.Dir(stem), width)
	if err != nil {
		return err
	}
	program, outputs := interp.Compile(c.Graph), []byte(nil)
	memory := program.NewMemory()
	for row := range slices.Chunk(numbers[1:], width) {
		for i, input := range c.Inputs {
			memory.Inputs[i] = row[input.Feature]
		}
		if outputs, err = binary.Append(outputs, binary.LittleEndian, program.Run(memory)); err != nil {
			return err
		}
	}
	again, err := export.ONNX(c, export.ONNXOptions{})
	return errors.Join(err, os.WriteFile(stem+".out", outputs, 0o666), os.WriteFile(stem+".again", again, 0o666))
}

// load gives the net as a saved model, without training it.
func load(content []byte, folder string, width int) (*file.Contents, error) {
	model, err := parse.Read(content, os.DirFS(folder))
	if err != nil {
		return nil, err
	}
	net, err := importer.ONNX(model, importer.Options{Inputs: width})
	if err != nil {
		return nil, err
	}
	bound, outline, err := shrink.Bind(net.Graph, slices.Concat(net.Values...))
	if err != nil {
		return nil, err
	}
	outputs, inputs := bound.Output.Size, make([]file.Input, width)
	for j := range inputs {
		inputs[j] = file.Input{Feature: j, Scale: 1}
	}
	c := &file.Contents{
		Preparation: &prep.Preparation{Indexed: &prep.Indexed{Count: width}}, Signature: net.Signature,
		Centers: make([]float64, outputs), Scales: slices.Repeat([]float64{1}, outputs),
	}
	return c, c.SetGraph(bound, outline, inputs)
}
