package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/model/export/c99"
	"github.com/proxscore/proxscore/internal/phrase"
)

// device is what a model's C export takes.
type device struct {
	Flash        int `json:"flash_bytes"`
	RAM          int `json:"ram_bytes"`
	IntegerRAM   int `json:"integer_ram_bytes,omitempty"`
	MultiplyAdds int `json:"multiply_adds"`
}

// newDevice returns nil for a model that has no C export, or is so far beyond a microcontroller that counting takes long.
func newDevice(small *deploy.Model) *device {
	if small.Certificate().Nonzeros > 1<<20 {
		return nil
	}
	f, err := small.Footprint()
	if err != nil {
		return nil
	}
	return &device{f.Flash, f.RAM, f.IntegerRAM, f.MultiplyAdds}
}

func (s shape) writeDevice(table io.Writer) {
	if s.Int8 {
		fmt.Fprint(table, "numbers\tint8\n")
	}
	if d := s.Device; d != nil {
		fmt.Fprintf(table, "in C\t%s of constant data, %d of RAM, %s\n", phrase.Count(d.Flash, "byte"), d.RAM, phrase.Count(d.MultiplyAdds, "multiply-add"))
	}
}

// cName is the start of every name in a header.
func cName(path string) string {
	return c99.NameOf(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
}

func (s streams) describeHeader(model *deploy.Model, name string) error {
	f, err := model.Footprint()
	if err != nil {
		return err
	}
	for _, warning := range f.Warnings {
		s.warn(warning)
	}
	table, functions, ram := newTable(s.stdout), name+"_predict", ""
	if model.States() > 0 {
		functions += ", " + name + "_step"
	}
	if f.IntegerRAM > 0 {
		functions, ram = functions+", "+name+"_predict_int8", fmt.Sprintf(", or %d for %s_predict_int8", f.IntegerRAM, name)
	} else if model.Int8() {
		s.warn("the model has ops between its layers that need floats, so the header has no " + name + "_predict_int8")
	}
	fmt.Fprintf(table, "functions\t%s\n", functions)
	fmt.Fprintf(table, "flash\t%d bytes of constant data, besides the code\n", f.Flash)
	fmt.Fprintf(table, "RAM\t%d bytes of buffers on the stack%s\n", f.RAM, ram)
	fmt.Fprintf(table, "multiply-adds\t%d\n", f.MultiplyAdds)
	return table.Flush()
}
