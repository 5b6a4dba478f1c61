// Package c99 writes a saved model as one C header, for a microcontroller. Its flash and its time follow
// the nonzero weights. It needs only the standard library.
package c99

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/proxscore/proxscore/internal/model/file"
	"github.com/proxscore/proxscore/internal/model/integer"
	"github.com/proxscore/proxscore/internal/model/ir"
	"github.com/proxscore/proxscore/internal/model/link"
)

// Footprint is as in package deploy.
type Footprint struct {
	Flash, RAM, IntegerRAM, MultiplyAdds int
	Warnings                             []string
}

// program is a header in the making.
type program struct {
	*file.Contents
	columns  []column
	features []feature

	data         *data
	functions    code
	multiplyAdds int
	// An int8 model has sums if integers alone lead to its outputs, which are the sums times the steps.
	sums     *ir.Value
	sumSteps []float64
	hasWhole bool
}

// Header returns the text of a header whose names all start with the given one, and what it takes of a device.
func Header(c *file.Contents, name string) ([]byte, Footprint, error) {
	if !validName.MatchString(name) {
		return nil, Footprint{}, fmt.Errorf("%q cannot be the name of a model in C: use letters, digits and single underscores, with a letter first", name)
	}
	p := &program{Contents: c, data: &data{found: map[string]*table{}}}
	p.columns, p.features = featuresOf(c)
	f := Footprint{Warnings: p.checkDigits()}
	if c.Grids() != nil {
		f.RAM, f.IntegerRAM = p.writeFromLevels()
	} else {
		f.RAM = p.writeFromFloats()
	}
	p.writeClass()
	f.Flash, f.MultiplyAdds = p.data.complete(), p.multiplyAdds

	var body code
	p.data.write(&body)
	for _, helper := range helpers {
		if strings.Contains(p.functions.String(), helper.name+"(") {
			body.line("%s\n", helper.source)
		}
	}
	body.WriteString(p.functions.String())
	return []byte(p.front(name, f) + strings.ReplaceAll(body.String(), "$", name) + "#endif\n"), f, p.data.err
}

func (p *program) newRoutine() *routine { return &routine{program: p, code: code{depth: 1}} }

const predictSignature = "void $_predict(const float *input, float *output)"

// writeFromFloats writes a model whose graph reads real numbers.
func (p *program) writeFromFloats() (ram int) {
	r := p.newRoutine()
	g, s := fold(p.Running(), p.features)
	if p.Int8 != nil { // whose layers must stay whole
		g = p.Int8.Graph
		for j, f := range p.features {
			s.centers[j], s.gains[j] = f.Center, 1/f.Scale
		}
	}
	input := parameter("input", floatType)
	if g.States > 0 || len(p.features) == 0 || p.features[0].recipe != plain || !isAll(s.centers, 0) || !isAll(s.gains, 1) {
		if g.Input.Size > 0 {
			input = r.result(floatType, g.Input.Size)
		}
		r.prepare(floatType, s, input)
	}
	if g.States == 0 {
		r.writeOutputs(newCompiler(r, g, integer.Find(g, false), input).float(g.Output), nil)
		return r.finish(predictSignature)
	}

	r.loop("i", g.States, func() { r.line("%s = state->values[i];", input.at(plus("i", g.Inputs()))) })
	results := newCompiler(r, g, nil, input).float(g.Output)
	r.loop("i", g.States, func() { r.line("state->values[i] = %s;", results.at(plus("i", g.Outputs()))) })
	r.writeOutputs(results, nil)
	ram = r.finish("void $_step($_state *state, const float *input, float *output)")

	r = p.newRoutine()
	r.loop("i", g.States, func() { r.line("state->values[i] = %s;", p.data.floats(g.First.Data)("i")) })
	r.finish("void $_reset($_state *state)")

	r = p.newRoutine()
	r.line("$_state state;")
	r.line("$_reset(&state);")
	r.line("$_step(&state, input, output);")
	r.finish(predictSignature)
	return ram + g.States*floatType.bytes
}

// writeFromLevels writes an int8 model whose inputs are rounded first.
func (p *program) writeFromLevels() (ram, integerRAM int) {
	g, grids := p.Int8.Graph, p.Grids()
	p.hasWhole = areWhole(p.features, grids)
	r := p.newRoutine()
	r.prepare(floatType, rounding{grids, p.hasWhole, floatType}, parameter("levels", uint8Type))
	r.finish("void $_quantize(const float *input, uint8_t *levels)")

	steps := integer.Find(g, true)
	if sums, factors := integer.AsScaled(g.Output); steps.NeedsNoFloats(sums) {
		p.sums, p.sumSteps = sums, factors
		integerRAM = p.writeIntegerEntry(steps)
	}

	r = p.newRoutine()
	levels := r.result(uint8Type, g.Input.Size)
	r.line("$_quantize(input, &%s);", levels.at("0"))
	if p.sums == nil {
		r.writeOutputs(newCompiler(r, g, steps, levels).float(g.Output), nil)
	} else {
		sums := r.result(int32Type, p.sums.Size)
		r.line("$_predict_int8(&%s, &%s);", levels.at("0"), sums.at("0"))
		r.writeOutputs(asFloat(sums), p.sumSteps)
	}
	return r.finish(predictSignature) + integerRAM, integerRAM
}

func (p *program) writeIntegerEntry(steps integer.Steps) (ram int) {
	r := p.newRoutine()
	if p.hasWhole {
		r.prepare(int32Type, rounding{p.Grids(), true, int32Type}, parameter("levels", uint8Type))
		r.finish("void $_quantize_int32(const int32_t *input, uint8_t *levels)")
		r = p.newRoutine()
	}
	sums := newCompiler(r, p.Int8.Graph, steps, parameter("levels", uint8Type)).value(p.sums)
	r.loop("i", p.sums.Size, func() { r.line("sums[i] = %s;", plus(sums.at("i"), -sums.zero)) })
	return r.finish("void $_predict_int8(const uint8_t *levels, int32_t *sums)")
}

// outputScales takes the steps of the graph's outputs, or nil.
func (p *program) outputScales(steps []float64) []float64 {
	scales := slices.Clone(p.Scales)
	for k, step := range steps {
		scales[k] *= step
	}
	return scales
}

// writeOutputs leads from the graph's outputs to the predictions.
func (r *routine) writeOutputs(results operand, steps []float64) {
	count, z := len(r.Scales), results.at("i")
	if scales := r.outputScales(steps); !isAll(scales, 1) {
		z += " * " + r.data.floats(scales)("i")
	}
	if !isAll(r.Centers, 0) {
		z += " + " + r.data.floats(r.Centers)("i")
	}
	r.loop("i", count, func() { r.line("output[i] = %s;", z) })
	if count == 1 && len(r.Classes) == 2 {
		r.line("output[1] = output[0];")
		r.line("output[0] = -output[1];")
	}
	each := func(statement string) { r.loop("i", r.Predictions(), func() { r.line("%s", statement) }) }
	switch r.Link {
	case link.Exp:
		each("output[i] = expf(output[i]);")
	case link.Logistic:
		each("output[i] = 1.0f / (1.0f + expf(-output[i]));")
	case link.Softmax, link.Hinge:
		r.line("int best = 0;")
		each("if (output[i] > output[best]) best = i;")
		r.line("const float top = output[best];")
		r.line("float total = 0.0f;")
		if r.Link == link.Softmax {
			each("total += output[i] = expf(output[i] - top);")
		} else {
			each("total += output[i] = output[i] < -1 ? 0.0f : output[i] > 1 ? 1.0f : 0.5f + 0.5f * output[i];")
			r.line("if (top <= -1) total = output[best] = 1.0f;")
		}
		each("output[i] /= total;")
	}
}

// writeClass writes the functions that pick a classifier's class, by its threshold if it has one.
func (p *program) writeClass() {
	if len(p.Classes) == 0 {
		return
	}
	write := func(signature, values string, count int, decide string) {
		r := p.newRoutine()
		if decide == "" {
			r.line("int best = 0;")
			r.loop("i", count, func() { r.line("if (%s[i] > %[1]s[best]) best = i;", values) })
			decide = "best"
		}
		r.line("return %s;", decide)
		r.finish(signature)
	}
	var byChance, bySums string
	if threshold := p.Decision.Threshold; threshold != 0 && p.Decision.PositiveOf(p.Classes) == 0 {
		byChance = "output[0] < " + p.data.float(threshold)
	} else if threshold != 0 {
		byChance = "output[1] > " + p.data.float(threshold)
	}
	write("int $_class(const float *output)", "output", len(p.Classes), byChance)
	if !p.sumsCompare() {
		return
	}
	margin, cut := "sums[0]", p.Cut()-p.Centers[0]
	if len(p.Scales) == 2 {
		margin, cut = "(int64_t)sums[1] - sums[0]", p.Cut()
	}
	if len(p.Scales) == 1 || p.Cut() != 0 {
		bySums = margin + " > " + p.data.literal(floorWithin(cut/p.outputScales(p.sumSteps)[0], integer.TopSum+1), int32Type)
	}
	write("int $_class_int8(const int32_t *sums)", "sums", len(p.Scales), bySums)
}

func floorWithin(x, bound float64) float64 { return math.Floor(max(-bound, min(x, bound))) }

// sumsCompare reports whether the sums of a classifier are all in one unit.
func (p *program) sumsCompare() bool {
	if p.sums == nil || len(p.Classes) == 0 {
		return false
	}
	scales := p.outputScales(p.sumSteps)
	return scales[0] > 0 && isAll(scales, scales[0]) && isAll(p.Centers, p.Centers[0])
}
