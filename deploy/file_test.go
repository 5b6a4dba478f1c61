package deploy_test

import (
	"bytes"
	"compress/zlib"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/proxscore/proxscore"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/capped"
	"github.com/proxscore/proxscore/internal/format/safetensors"
)

func read(file []byte) error { return errorOf(deploy.Read(bytes.NewReader(file))) }

func split(file []byte) (header string, data []byte) {
	end := 8 + binary.LittleEndian.Uint64(file)
	return string(file[8:end]), file[end:]
}

// seal makes a file whose length and checksum are right, as docs/format.md states them.
func seal(header string, data []byte) []byte {
	file := slices.Concat(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), []byte(header), data)
	if _, digits, _ := bytes.Cut(file, []byte(`"proxscore.sha256":"`)); len(digits) >= 64 {
		copy(digits, strings.Repeat("0", 64))
		sum := sha256.Sum256(file)
		hex.Encode(digits, sum[:])
	}
	return file
}

func format1(name string) (header string, data []byte) {
	return split(must(os.ReadFile("testdata/v1/" + name + ".safetensors")))
}

// parts is a file of format 2, taken apart as docs/format.md states it.
type parts struct {
	summary, structure string
	numbers            []byte
}

func partsOf(file []byte) parts {
	r := bytes.NewReader(file)
	f, _, err := must(safetensors.ReadHeader(r)).ReadTensors(r)
	must(0, err)
	structure := must(io.ReadAll(must(zlib.NewReader(bytes.NewReader(f.Tensors["structure"].Data)))))
	return parts{f.Metadata["proxscore.model"], string(structure), f.Tensors["numbers"].Data}
}

func (p parts) join() []byte {
	var structure bytes.Buffer
	w := must(zlib.NewWriterLevel(&structure, zlib.BestSpeed))
	must(io.WriteString(w, p.structure))
	must(0, w.Close())
	f := safetensors.File{
		Metadata: map[string]string{"proxscore.version": "2", "proxscore.sha256": strings.Repeat("0", 64), "proxscore.model": p.summary},
		Tensors: map[string]safetensors.Tensor{
			"structure": {DType: "U8", Shape: []int{structure.Len()}, Data: structure.Bytes()},
			"numbers":   {DType: "F64", Shape: []int{len(p.numbers) / 8}, Data: p.numbers[:len(p.numbers)&^7]},
		},
	}
	return seal(split(must(f.Encode())))
}

// with returns the file in which the first occurrence of a text is another.
func (p parts) with(from, to string) []byte {
	p.summary, p.structure = strings.Replace(p.summary, from, to, 1), strings.Replace(p.structure, from, to, 1)
	return p.join()
}

func TestASavedModelComesBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), "model.safetensors")
	for _, name := range []string{"linear", "softmax", "conv"} {
		s, shrunk := named(name)
		must(0, s.Fitted.Save(path))
		m, f := must(deploy.Load(path)), s.Fitted
		wantRow(t, must(m.PredictText(nil, s.Rows[0])), s, 0)
		want := deploy.Certificate{
			Status: string(f.Status), Lambda: 1e-3, Iterations: f.Iterations, Nonzeros: f.Nonzeros, FreeParameters: must(f.FreeParameters()),
			Objective: f.Objective, Loss: f.Loss, Gap: f.Gap, KKT: f.KKT,
		}
		if m.Certificate() != want || math.IsInf(want.Gap, 1) != (name != "linear") {
			t.Errorf("%s has the certificate %+v, want %+v", name, m.Certificate(), want)
		}
		if !slices.Equal(m.Classes(), f.Classes()) || !slices.Equal(m.Warnings(), f.Warnings) {
			t.Errorf("%s has the classes %q and the warnings %q", name, m.Classes(), m.Warnings())
		}
		file := must(os.ReadFile(path))
		must(0, s.Fitted.Save(path))
		if !bytes.Equal(file, must(os.ReadFile(path))) || !bytes.Equal(fileOf(shrunk), fileOf(must(f.Shrink()))) || !bytes.Equal(file, seal(split(file))) {
			t.Errorf("%s is not always saved as the same bytes, with the stated checksum", name)
		}
	}
	wantError(t, errorOf(deploy.Load(path+".absent")), "cannot load")
}

func TestEveryCutAndEveryAlteredByteIsDetected(t *testing.T) {
	_, m := named("one_input")
	file := fileOf(m)
	for i := range file {
		if i > 0 {
			wantError(t, read(file[:i]), "cut short")
		}
		for _, bit := range []byte{1, 32} {
			altered := slices.Clone(file)
			if altered[i] ^= bit; read(altered) == nil {
				t.Fatalf("byte %d was altered, and the file was read", i)
			}
		}
	}
	wantError(t, read(append(slices.Clone(file), 0)), "after its last tensor")
	file[len(file)-2]++
	wantError(t, read(file), "checksum")
}

func TestOtherFilesAreNamedForWhatTheyAre(t *testing.T) {
	wantError(t, read(nil), "empty")
	wantError(t, read([]byte("price,rooms\n1,2\n")), "not a safetensors file")
	wantError(t, read(seal(`{"__metadata__":{"format":"pt"},"w":{"dtype":"BF16","shape":[1],"data_offsets":[0,2]}}`, []byte{0, 0})), "not a proxscore model")
	wantError(t, read(seal(`{"__metadata__":{"proxscore.version":"3"},"w":{"dtype":"F4"}}`, nil)), "newer format 3")
	wantError(t, read(append(binary.LittleEndian.AppendUint64(nil, 1<<40), '{')), "the limit is")
	huge := `{"__metadata__":{"proxscore.version":"1"},"w":{"dtype":"U8","shape":[2000000000],"data_offsets":[0,2000000000]}}`
	wantError(t, read(seal(huge, nil)), "cut short")
}

func TestWhatTheContainerAllowsAndForbids(t *testing.T) {
	header, data := format1("mlp")
	extra := fmt.Sprintf(`{"later":{"dtype":"F32","shape":[1],"data_offsets":[%d,%d]},`, len(data), len(data)+4)
	if err := read(seal(extra+header[1:], append(slices.Clone(data), 0, 0, 0, 0))); err != nil {
		t.Errorf("a tensor that a later release might add gave the error %v", err)
	}
	wantError(t, read(seal(`{"layers.0.bias":{},`+header[1:], data)), `"layers.0.bias" twice`)
	wantError(t, read(seal(strings.Replace(header, `"proxscore.model"`, `"proxscore.version":"2","proxscore.model"`, 1), data)), "twice")
	wantError(t, read(seal(strings.Replace(header, `"U8"`, `"I8"`, 1), data)), "of an unsigned type")
}

func TestAHeaderPastItsLimitsIsRefusedUnderCaps(t *testing.T) {
	capped.Run(t, capped.Caps{Memory: 512 << 20, Seconds: 30}, func() {
		header, data := format1("logistic")
		wantError(t, read(append(binary.LittleEndian.AppendUint64(nil, 100_000_001), '{')), "the limit is 100000000")
		wantError(t, read(append(binary.LittleEndian.AppendUint64(nil, 100_000_000), '{')), "cut short")
		crowded := strings.Replace(header, `\"layers\":[`, `\"layers\":[`+strings.Repeat("{},", 3_000_000), 1)
		wantError(t, read(seal(crowded, data)), "the limit is 2000000")
		p := partsOf(must(os.ReadFile("testdata/v2/logistic.safetensors"))) // Fitting one would count toward the caps.
		wantError(t, read(p.with(`"nodes":[`, `"nodes":[`+strings.Repeat("{},", 3_000_000))), "the limit is 2000000")
		wantError(t, read(p.with(`"nodes":[`, `"nodes":[`+strings.Repeat(" ", 70_000_000))), "expands from")
		p = partsOf(must(os.ReadFile("testdata/v2/conv.safetensors")))
		wantError(t, read(p.with(`"stride":[1,1]`, `"stride":[700,700]`)), "GiB of memory")
	})
}

func TestNonsenseInFormat1IsRefused(t *testing.T) {
	for _, c := range []struct{ specimen, from, to, want string }{
		{"mlp", `"tanh"`, `"gelu"`, `activation "gelu"`},
		{"mlp", `"dense"`, `"lstm"`, `kind "lstm"`},
		{"mlp", `"identity"`, `"softmax"`, "does not suit"},
		{"mlp", `"units":1,`, `"units":-1,`, "-1 units"},
		{"mlp", `"units":1,`, `"units":2,`, "layer 2"},
		{"mlp", `"layers":`, `"stages":`, "no layers"},
		{"mlp", `"net":`, `"web":`, "either a net or"},
		{"mlp", `"preparation":`, `"p":`, "preparation is nil"},
		{"linear", `"name":"stamp",`, `"name":"stamp","unused":true,`, "unused column"},
		{"conv", `"count":126`, `"count":127`, "is given 127"},
		{"conv", `"count":126`, `"count":2`, "not below 2"},
		{"conv", `"image":[9,7]`, `"image":[90000,70000]`, "the limit is"},
		{"conv", `"image":[4,3]`, `"image":[3,4]`, "does not get an image"},
		{"conv", `"pool":[2,2]`, `"pool":[0,2]`, "do not suit"},
		{"conv", `"classes":[`, `"classes":["one more",`, "does not suit"},
	} {
		header, data := format1(c.specimen)
		escape := strings.NewReplacer(`"`, `\"`).Replace
		wantError(t, read(seal(strings.Replace(header, escape(c.from), escape(c.to), 1), data)), c.want)
	}
}

func TestNonsenseInFormat2IsRefused(t *testing.T) {
	for _, c := range []struct{ specimen, from, to, want string }{
		{"mlp", `"function":"tanh"`, `"function":"gelu"`, `function "gelu" is unknown`},
		{"mlp", `"function":"tanh"`, `"function":"add"`, `cannot have the function "add"`},
		{"mlp", `"op":"layer"`, `"op":"lstm"`, `op "lstm" is unknown`},
		{"mlp", `"op":"layer"`, `"op":"external"`, `op "external" is unknown`},
		{"mlp", `"op":"unary"`, `"op":"binary"`, "takes 2"},
		{"mlp", `"args":[1]`, `"args":[2]`, "not among the 1 nodes before"},
		{"mlp", `"args":[1]`, `"args":[0]`, "not among the 1 nodes before"},
		{"mlp", `"origin":1`, `"origin":4`, "stems from layer 4, of 3"},
		{"mlp", `"kind":"dense"`, `"kind":"\u001b"`, "of which one is unknown"},
		{"mlp", `"identity"`, `"softmax"`, "does not suit"},
		{"mlp", `"nodes":`, `"steps":`, "neither a graph nor parameters"},
		{"mlp", `"preparation":`, `"p":`, "preparation is nil"},
		{"mlp", `"inputs":{"center":1`, `"inputs":{"center":99`, "refers to array 99"},
		{"mlp", `"numbers":[0,`, `"numbers":[100000,`, "holds number 100000"},
		{"mlp", `"features":[0,`, `"features":[-1,`, "out of order or out of range"},
		{"linear", `"name":"stamp",`, `"name":"stamp","unused":true,`, "unused column"},
		{"conv", `"count":126`, `"count":2`, "out of order or out of range"},
		{"conv", `"image":[9,7]`, `"image":[9,8]`, "its image has"},
		{"conv", `"stride":[1,1]`, `"stride":[100000,100000]`, "the limits are"},
		{"conv", `"stride":[2,2]`, `"stride":[0,2]`, "out of range"},
		{"conv", `"indices":[[`, `"indices":[[1000`, "is outside"},
		{"conv_max", `"out":[4,3],"kernel":[2,2],"pad":[0,0]`, `"out":[4,3],"kernel":[2,2],"pad":[2,0]`, "wholly in the padding"},
		{"attention", `"dims":[1,`, `"dims":[2,`, "left factor"},
	} {
		_, m := named(c.specimen)
		t.Run(c.to, func(t *testing.T) { wantError(t, read(partsOf(fileOf(m)).with(c.from, c.to)), c.want) })
	}
}

// useIfRead does all that can be done with a file, if it is accepted.
func useIfRead(t *testing.T, file []byte) {
	m, err := deploy.Read(bytes.NewReader(file))
	if err != nil {
		return
	}
	_, _ = m.Layers(), m.MultiplyAdds()
	if weights, _, _ := m.Coefficients(); slices.ContainsFunc(weights, func(w deploy.Weight) bool { return w.From >= len(m.Inputs()) }) {
		t.Errorf("the coefficients %v are not those of %d inputs", weights, len(m.Inputs()))
	}
	width := len(m.Preparation().Columns)
	if x := m.Preparation().Indexed; x != nil {
		width = min(x.Count, 1<<16)
	}
	_, _ = m.Predict(nil, make([]float64, width))
	_, _ = m.PredictText(nil, slices.Repeat([]string{"1"}, width))
	_, _ = m.Footprint() // A number may be too large for C.
	if err := errors.Join(m.WriteONNX(io.Discard), m.WriteGo(io.Discard, "model")); err != nil {
		t.Error(err)
	}
}

// withOtherNumbers yields a text with each of its numbers replaced in turn, but for those deep in a list.
func withOtherNumbers(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, at := range regexp.MustCompile(`[:\[](-?[0-9]+)\b|,([0-9]+)\]`).FindAllStringSubmatchIndex(text, -1) {
			for _, number := range []string{"-1", "0", "1", "3", "4294967297", "9223372036854775807"} {
				if !yield(text[:max(at[2], at[4])] + number + text[max(at[3], at[5]):]) {
					return
				}
			}
		}
	}
}

func TestNoNumberInAFileCausesAPanic(t *testing.T) {
	if testing.Short() {
		t.Skip("exports hundreds of models")
	}
	for _, name := range []string{"logistic", "dead", "conv_max"} {
		header, data := format1(name)
		for header := range withOtherNumbers(header) {
			useIfRead(t, seal(header, data))
		}
	}
	signal, _ := named("conv_signal")
	models := []*deploy.Model{must(signal.Int8())}
	for _, name := range []string{"logistic", "conv_dead", "conv_signal", "attention"} {
		_, m := named(name)
		models = append(models, m)
	}
	for _, m := range models {
		p := partsOf(fileOf(m))
		for structure := range withOtherNumbers(p.structure) {
			useIfRead(t, parts{p.summary, structure, p.numbers}.join())
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, path := range must(filepath.Glob("testdata/v*/*.safetensors")) {
		header, data := split(must(os.ReadFile(path)))
		f.Add(header, data)
	}
	f.Fuzz(func(t *testing.T, header string, data []byte) {
		_ = read(data)
		useIfRead(t, seal(header, data)) // or nearly nothing would get past the checksum
	})
}

// FuzzStructure changes the text of a file of format 2, and not its compressed bytes.
func FuzzStructure(f *testing.F) {
	for _, path := range must(filepath.Glob("testdata/v2/*.safetensors")) {
		if p := partsOf(must(os.ReadFile(path))); len(p.structure) < 10_000 {
			f.Add(p.summary, p.structure, p.numbers)
		}
	}
	f.Fuzz(func(t *testing.T, summary, structure string, numbers []byte) {
		useIfRead(t, parts{summary, structure, numbers}.join())
	})
}

// FuzzLoad is for the loader that gives the parameters to a graph.
func FuzzLoad(f *testing.F) {
	for _, path := range must(filepath.Glob("testdata/v*/own_graph.safetensors")) {
		header, data := split(must(os.ReadFile(path)))
		f.Add(header, data)
	}
	model := ownGraph(ownOptions{})
	f.Fuzz(func(t *testing.T, header string, data []byte) {
		path := filepath.Join(t.TempDir(), "model")
		must(0, os.WriteFile(path, seal(header, data), 0o600))
		fitted, err := proxscore.Load(path, model, proxscore.LoadOptions{})
		if err == nil {
			_, err = fitted.Predict(mat.NewDense(1, model.Inputs(), nil))
			must(0, fitted.Save(path))
		}
		if err != nil && strings.Contains(err.Error(), "runtime error") { // A panic comes back as an error.
			t.Error(err)
		}
	})
}

// FuzzPredictText reads any text as a number, a category and a date.
func FuzzPredictText(f *testing.F) {
	for _, seed := range []string{"", "-1.5e3", "NA", "2024-02-29T06:00:00+01:00", "1/2/24 3:04 PM"} {
		f.Add(seed)
	}
	s, m := named("linear")
	f.Fuzz(func(t *testing.T, text string) {
		for j := range s.Rows[0] {
			row := slices.Clone(s.Rows[0])
			row[j] = text
			if p, err := m.PredictText(nil, row); err == nil && math.IsNaN(p.Values[0]) {
				t.Errorf("%q in column %d gave NaN", text, j)
			}
		}
	})
}
