package c99_test

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/deploy"
	"github.com/proxscore/proxscore/internal/cell"
	"github.com/proxscore/proxscore/internal/chip"
	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/specimen"
)

var (
	graphCount = flag.Int("graphs", 0, "how many random graphs to test")
	onChips    = flag.Bool("chips", false, "test all models, also on the emulated chips, and fail if a compiler is missing")
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func need(t *testing.T, target *chip.Target) {
	t.Helper()
	switch missing := target.Missing(); {
	case *onChips && missing != "":
		t.Fatalf("%s is not installed", missing)
	case !*onChips && (target != chip.Host || missing != "" || testing.Short()):
		t.Skip("it needs a compiler, and an emulator needs -chips")
	}
}

// subject is a model with raw rows, as C takes them and as PredictText does once float32 has rounded them.
type subject struct {
	name   string
	model  *deploy.Model
	inputs [][]float64
	rows   [][]string
}

func newSubject(name string, m *deploy.Model, rows [][]string) subject {
	s, p := subject{name: name, model: m}, m.Preparation()
	var used []int
	for _, input := range m.Inputs() {
		used = append(used, input.Column)
	}
	for _, row := range rows {
		row, inputs := slices.Clone(row), []float64(nil)
		for _, j := range slices.Compact(slices.Clone(used)) {
			column := prep.Column{Kind: prep.Number}
			if p.Indexed == nil {
				column = p.Columns[j]
			}
			inputs = append(inputs, rawValue(column, &row[j]))
		}
		s.inputs, s.rows = append(s.inputs, inputs), append(s.rows, row)
	}
	return s
}

// rawValue follows the manual, and rounds a number's cell.
func rawValue(column prep.Column, text *string) float64 {
	value, err := strconv.ParseFloat(*text, 32)
	switch {
	case *text == "":
		return math.NaN()
	case column.Kind == prep.Date:
		days, _, _ := cell.Calendar{}.Moment(*text)
		value = float64(float32(days))
		*text = time.Unix(0, int64(value*86400*1e9)).UTC().Format(time.RFC3339Nano)
	case file.HoldsText(column):
		known := slices.Sorted(slices.Values(slices.Concat(column.Categories, column.Others)))
		return float64(slices.Index(slices.DeleteFunc(known, func(text string) bool { return text == "" }), *text))
	case err != nil:
		panic(err)
	case column.Kind == prep.Number:
		*text = strconv.FormatFloat(value, 'g', -1, 64)
	}
	return value
}

var subjects = sync.OnceValue(func() (all []subject) {
	for _, s := range slices.Concat(must(specimen.All()), must(specimen.Random(*graphCount))) {
		all = append(all, newSubject(s.Name, must(s.Fitted.Shrink()), s.Rows), newSubject(s.Name+"_8", must(s.Int8()), s.Rows))
	}
	return slices.Concat(trained(), all)
})

// stepping takes the rows as one record.
const stepping = `
static void %[1]s_next(const float *input, float *output) {
    static %[1]s_state state;
    static int steps;
    if (steps++ == 0) %[1]s_reset(&state);
    %[1]s_step(&state, input, output);
}
`

func (s subject) header() string {
	var header bytes.Buffer
	must(0, s.model.WriteC(&header, s.name))
	if s.model.States() > 0 {
		fmt.Fprintf(&header, stepping, s.name)
	}
	return header.String()
}

func (s subject) call() chip.Call {
	function := s.name + "_predict"
	if s.model.States() > 0 {
		function = s.name + "_next"
	}
	return chip.Call{Function: function, Input: "float", Output: "float", Outputs: s.model.Outputs(), Rows: s.inputs}
}

// wantPredictions allows 1e-4 of the largest prediction, or of 1.
func (s subject) wantPredictions(t *testing.T, got [][]float64) {
	t.Helper()
	var want [][]float64
	size, state := 1.0, s.model.FirstState()
	for _, row := range s.rows {
		want = append(want, must(s.model.StepText(nil, state, row)).Values)
		size = max(size, slices.Max(want[len(want)-1]), -slices.Min(want[len(want)-1]))
	}
	// Where floats come between int8 layers, float32 now and then rounds to the next level.
	spare := 0
	if s.model.Int8() && must(s.model.Footprint()).IntegerRAM == 0 {
		spare = len(want) / 10
	}
	for i := range want {
		if !slices.EqualFunc(got[i], want[i], func(a, b float64) bool { return math.Abs(a-b) <= 1e-4*size }) {
			if spare--; spare < 0 {
				t.Errorf("%s gives %v for row %d, want %v", s.name, got[i], i, want[i])
				return
			}
		}
	}
}

// integerCall returns the call of the integer entry, with the sums that the saved graph gives.
func (s subject) integerCall() (call chip.Call, sums [][]float64) {
	c := must(specimen.Contents(s.model))
	output, _ := integer.AsScaled(c.Int8.Graph.Output)
	program, encoder := interp.Compile(&ir.Graph{Input: c.Int8.Graph.Input, Output: output}), must(prep.NewEncoder(c.Preparation))
	call = chip.Call{Function: s.name + "_predict_int8", Input: "uint8_t", Output: "int32_t", Outputs: output.Size}
	memory, prepared := program.NewMemory(), make([]float64, c.Preparation.Width())
	for _, row := range s.rows {
		must(encoder.Text(prepared, row))
		for i, input := range c.Inputs {
			memory.Inputs[i] = prepared[input.Feature]
		}
		c.ToInputs(memory.Inputs)
		call.Rows = append(call.Rows, slices.Clone(memory.Inputs))
	}
	// No training row has all its levels at the ends, so these saturate.
	for k := range 3 {
		for i := range memory.Inputs {
			memory.Inputs[i] = float64(integer.TopLevel * [...]int{0, 1, i % 2}[k])
		}
		call.Rows = append(call.Rows, slices.Clone(memory.Inputs))
	}
	for _, levels := range call.Rows {
		copy(memory.Inputs, levels)
		sums = append(sums, slices.Clone(program.Run(memory)))
	}
	return call, sums
}

// check runs some models in one program.
func check(t *testing.T, target *chip.Target, subjects ...subject) {
	t.Helper()
	source, calls, wants := chip.Source{Flags: chip.Strict}, []chip.Call(nil), []func(got [][]float64){}
	for _, s := range subjects {
		source.Text, calls = source.Text+s.header(), append(calls, s.call())
		wants = append(wants, func(got [][]float64) { s.wantPredictions(t, got) })
		if must(s.model.Footprint()).IntegerRAM > 0 {
			call, sums := s.integerCall()
			calls, wants = append(calls, call), append(wants, func(got [][]float64) {
				if !slices.EqualFunc(got, sums, slices.Equal) {
					t.Errorf("%s gives the sums %v, want %v", s.name, got, sums)
				}
			})
		}
	}
	if err := target.CompileAsCPP(t.Context(), source); err != nil {
		t.Fatal(err)
	}
	results, err := target.Run(t.Context(), source, calls...)
	if err != nil {
		t.Fatal(err)
	}
	for k, want := range wants {
		want(results[k].Outputs)
	}
}

func TestHeadersAgreeWithPredictUnderTheSanitizers(t *testing.T) {
	need(t, chip.Host)
	all := subjects()
	if !*onChips {
		all = named(append(small, "conv", "conv_8", "residual", "worded", "auto", "embedding_8", "dead", "dead_8")...)
	}
	for some := range slices.Chunk(all, 30) {
		t.Run(some[0].name, func(t *testing.T) {
			t.Parallel()
			check(t, chip.Host, some...)
		})
	}
}

func named(names ...string) []subject {
	return slices.DeleteFunc(slices.Clone(subjects()), func(s subject) bool { return !slices.Contains(names, s.name) })
}

func TestHeadersAgreeOnACortexM(t *testing.T) {
	need(t, chip.CortexM4F)
	check(t, chip.CortexM4F, subjects()[:min(70, len(subjects()))]...)
	check(t, chip.CortexM3, named("softmax", "softmax_8", "conv_8", "every_op")...)
}

var small = []string{"loop", "embedding", "sparse_embedding", "counts", "digits", "digits_8", "linear", "poisson", "softmax", "softmax_8", "hinge_of_three_8", "mlp", "mlp_8", "sigmoid_8", "conv_max_8", "conv_signal", "conv_signal_8", "every_op", "attention_8", "coded_8"}

func TestHeadersAgreeOnAnATmega328(t *testing.T) {
	need(t, chip.ATmega328)
	for _, s := range named(small...) {
		s.rows, s.inputs = s.rows[:20], s.inputs[:20]
		check(t, chip.ATmega328, s)
	}
}

func TestTheIntegerEntryNeedsNoFloats(t *testing.T) {
	for _, target := range []*chip.Target{chip.CortexM3, chip.ATmega328} {
		need(t, target)
		for _, s := range named("mlp_8", "conv_8") {
			source := chip.Source{Text: s.header()}
			call, _ := s.integerCall()
			if must(target.Measure(t.Context(), source, call)).SoftFloat || !must(target.Measure(t.Context(), source, s.call())).SoftFloat {
				t.Errorf("on the %s, %s should need floats for predict, and none for predict_int8", target.Name, s.name)
			}
		}
	}
}

func TestTheBytesOfDataAreTheLinkers(t *testing.T) {
	for _, target := range []*chip.Target{chip.CortexM4F, chip.ATmega328} {
		t.Run(target.Name, func(t *testing.T) {
			need(t, target)
			for _, s := range named(append(small, "conv", "conv_8", "gru", "residual_8")...) {
				call := s.call()
				call.Function = s.name + "_predict" // The tests' own stepping has a static state.
				size, want := must(target.Measure(t.Context(), chip.Source{Text: s.header()}, call)), must(s.model.Footprint()).Flash
				if want <= 4 && size.Constant == 0 { // The compiler has made one word a part of the code.
					want = 0
				}
				if size.Mutable != 0 || size.Constant != want {
					t.Errorf("%s has %+v, want %d constant bytes and no mutable ones", s.name, size, want)
				}
			}
		})
	}
}
