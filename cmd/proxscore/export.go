package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/atomicfile"
)

type exportFlags struct {
	onnxPath, goPath, goPackage, cPath string
	onnx                               deploy.ONNXOptions
	given                              func(flag string) bool
}

func newExportCommand(s streams) *cobra.Command {
	f := new(exportFlags)
	command := &cobra.Command{
		Use:   "export MODEL",
		Short: "Write a saved model as ONNX, Go source or a C header",
		Long:  "Write a saved model in a form that runs without proxscore. Each form takes raw values, and prepares them inside.",
		Example: `  proxscore export houses.safetensors --onnx houses.onnx
  proxscore export houses.safetensors --go price/model.go --package price
  proxscore export houses.safetensors --c houses.h`,
		Args: takes("one model file"),
		RunE: func(_ *cobra.Command, args []string) error { return f.export(s, args[0]) },
	}
	flags := command.Flags()
	f.given, flags.SortFlags = flags.Changed, false
	flags.StringVar(&f.onnxPath, "onnx", "", "write this ONNX `file`")
	flags.BoolVar(&f.onnx.Float32, "float32", false, "the ONNX file takes, gives and computes in float32, and not float64")
	flags.BoolVar(&f.onnx.Text, "text", false, "the ONNX file takes categories as text, and only the columns that the model uses")
	flags.StringVar(&f.goPath, "go", "", "write this Go `file`, which has no dependencies")
	flags.StringVar(&f.goPackage, "package", "model", "the `name` of the Go file's package")
	flags.StringVar(&f.cPath, "c", "", "write this C99 header `file`, for a microcontroller; its names start as the file's does")
	return command
}

func (f *exportFlags) export(s streams, path string) error {
	outputs := givenOutputs(f.given, output{"onnx", f.onnxPath}, output{"go", f.goPath}, output{"c", f.cPath})
	switch {
	case len(outputs) == 0:
		return errors.New("export needs --onnx FILE, --go FILE, --c FILE or several of them")
	case f.given("float32") && !f.given("onnx"):
		return errors.New("--float32 needs --onnx")
	case f.given("text") && !f.given("onnx"):
		return errors.New("--text needs --onnx")
	case f.given("package") && !f.given("go"):
		return errors.New("--package needs --go")
	}
	if err := s.checkOutputs(outputs, path); err != nil {
		return err
	}
	model, err := deploy.Load(path)
	if err != nil {
		return err
	}
	// If any form is refused, no file is touched.
	contents := make([]bytes.Buffer, len(outputs))
	for i, out := range outputs {
		switch out.flag {
		case "onnx":
			err = model.WriteONNXWith(&contents[i], f.onnx)
		case "c":
			err = model.WriteC(&contents[i], cName(f.cPath))
		default:
			err = model.WriteGo(&contents[i], f.goPackage)
		}
		if err != nil {
			return fmt.Errorf("--%s: %w", out.flag, err)
		}
	}
	for i, out := range outputs {
		err = errors.Join(err, atomicfile.Write(out.path, func(w io.Writer) error {
			_, err := contents[i].WriteTo(w)
			return err
		}))
	}
	if err == nil && f.given("c") {
		err = s.describeHeader(model, cName(f.cPath))
	}
	return err
}
