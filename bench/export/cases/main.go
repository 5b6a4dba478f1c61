// Command cases writes, for each specimen and for 300 random graphs, a saved model, its ONNX export, and rows with
// their predictions. bench/export/check_exports.py reads them.
package main

import (
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"
	"path/filepath"
	"regexp"

	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/atomicfile"
	"github.com/proxscore/proxscore/internal/specimen"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: cases DIRECTORY")
	}
	all, allErr := specimen.All()
	random, randomErr := specimen.Random(300)
	if err := errors.Join(allErr, randomErr); err != nil {
		log.Fatal(err)
	}
	for _, s := range append(all, random...) {
		if err := errors.Join(write(filepath.Join(os.Args[1], s.Name), s), writeInt8(filepath.Join(os.Args[1], "int8"), s)); err != nil {
			log.Fatalf("%s: %v", s.Name, err)
		}
	}
}

// timeStamps matches the refusal of float32 for the specimens that have them.
var timeStamps = regexp.MustCompile(`digits for the input "(stamp|sold)"`)

func write(stem string, s specimen.Specimen) error {
	m, err := s.Fitted.Shrink()
	if err != nil {
		return err
	}
	single := func(w io.Writer) error { return m.WriteONNXWith(w, deploy.ONNXOptions{Float32: true}) }
	if err := atomicfile.Write(stem+".float32.onnx", single); err != nil && !timeStamps.MatchString(err.Error()) {
		return err
	}
	if m.Preparation().Indexed == nil && len(m.Inputs()) > 0 {
		if err := atomicfile.Write(stem+".text.onnx", func(w io.Writer) error { return m.WriteONNXWith(w, deploy.ONNXOptions{Text: true}) }); err != nil {
			return err
		}
	}
	return writeCase(stem, m, s)
}

func writeInt8(folder string, s specimen.Specimen) error {
	m, err := s.Int8()
	if err = errors.Join(err, os.MkdirAll(folder, 0o777)); err != nil {
		return err
	}
	return writeCase(filepath.Join(folder, s.Name), m, s)
}

// writeCase writes a model, its ONNX export, and the specimen with the model's own predictions.
func writeCase(stem string, m *deploy.Model, s specimen.Specimen) error {
	for i, row := range s.Rows {
		if _, err := m.PredictText(s.Values[i], row); err != nil {
			return err
		}
	}
	expected, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return errors.Join(m.Save(stem+".safetensors"), atomicfile.Write(stem+".onnx", m.WriteONNX), os.WriteFile(stem+".json", expected, 0o666))
}
