package export

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/model/interp"
	"github.com/proxscore/proxscore/internal/model/ir"
)

// sourceProgram is the interpreter's program, as pieces of Go. It has only the code that its steps use.
type sourceProgram struct {
	Size            int
	Constants       []float64
	OutputAddresses string
	Steps           []string // the fields of each
	Tables          []string // long lists, which steps may share
	Kinds           []sourceKind

	tables    map[string]int
	functions map[string]bool // their declarations
}

type sourceKind struct{ Name, Code string }

// sourceKinds has the code of each kind of step, for Go 1.18.
var sourceKinds = [interp.Kinds]sourceKind{
	interp.Copy:   {"copyStep", "for i, from := range s.from {\nmemory[s.to[i]] = memory[from]\n}"},
	interp.Affine: {"affineStep", "for i, from := range s.from {\nmemory[s.out+i] = s.scale*memory[from] + s.shift\n}"},
	interp.Unary:  {"unaryStep", "for i, from := range s.from {\nmemory[s.out+i] = s.unary(memory[from])\n}"},
	interp.Binary: {"binaryStep", "for i, from := range s.from {\nmemory[s.out+i] = s.binary(memory[from], memory[s.with[i]])\n}"},
	interp.Sum: {"sumStep", `rest := s.from
		for i, count := range s.counts {
			total := 0.0
			for _, from := range rest[:count] {
				total += memory[from]
			}
			memory[s.out+i], rest = s.scale*total, rest[count:]
		}`},
	interp.Largest: {"largestStep", `rest := s.from
		for i, count := range s.counts {
			largest := math.Inf(-1)
			for _, from := range rest[:count] {
				largest = math.Max(largest, memory[from])
			}
			memory[s.out+i], rest = largest, rest[count:]
		}`},
	interp.Dot: {"dotStep", `for i, from := range s.from {
			total, right := 0.0, memory[s.with[i]:]
			for k, x := range memory[from:][:s.length] {
				total += x * right[k]
			}
			memory[s.out+i] = total
		}`},
	interp.Dense: {"denseStep", `from, weights := s.from, s.weights
		for unit, count := range s.counts {
			total := s.biases[unit]
			for k, weight := range weights[:count] {
				total += weight * memory[from[k]]
			}
			memory[s.out+unit], from, weights = total, from[count:], weights[count:]
		}`},
	interp.Convolution: {"convolutionStep", `out, corners, taps, weights := s.out, s.with, s.from, s.weights
		for unit, count := range s.counts {
			for _, corner := range corners[:s.places[unit]] {
				total := s.biases[unit]
				for k, weight := range weights[:count] {
					total += weight * memory[corner+taps[k]]
				}
				memory[out], out = total, out+1
			}
			corners, taps, weights = corners[s.places[unit]:], taps[count:], weights[count:]
		}`},
	interp.Lookup: {"lookupStep", `width := len(s.biases)
		for i, from := range s.from {
			picked := s.biases
			if index := memory[from]; index >= 0 && index < float64(len(s.weights)/width) && index == math.Floor(index) {
				picked = s.weights[int(index)*width:][:width]
			}
			copy(memory[s.out+i*width:], picked)
		}`},
}

// sourceFunctions has the value of each function at x, or at x and y.
var sourceFunctions = [ir.Functions]string{
	ir.Abs: "math.Abs(x)", ir.Ceil: "math.Ceil(x)", ir.Floor: "math.Floor(x)", ir.Sin: "math.Sin(x)", ir.Cos: "math.Cos(x)",
	ir.Exp: "math.Exp(x)", ir.Expm1: "math.Expm1(x)", ir.Log: "math.Log(x)", ir.Log2: "math.Log2(x)", ir.Log1p: "math.Log1p(x)",
	ir.Square: "x * x", ir.Sqrt: "math.Sqrt(x)", ir.Inverse: "1 / x", ir.Tanh: "math.Tanh(x)", ir.Hold: "x",
	ir.Sigmoid: "1 / (1 + math.Exp(-x))", ir.Softplus: "math.Max(x, 0) + math.Log1p(math.Exp(-math.Abs(x)))", ir.ReLU: "math.Max(x, 0)",
	ir.Erf:        "math.Erf(x)",
	ir.Sign:       "math.Copysign(math.Ceil(math.Min(math.Abs(x), 1)), x)",
	ir.IsPositive: "indicator(x > 0)", ir.InverseOrZero: "indicator(x != 0) / (x + indicator(x == 0))",
	ir.Add: "x + y", ir.Sub: "x - y", ir.Mul: "x * y", ir.Div: "x / y", ir.Pow: "math.Pow(x, y)", ir.Max: "math.Max(x, y)",
	ir.Greater: "indicator(x > y)", ir.AtLeast: "indicator(x >= y)", ir.Equal: "indicator(x == y)",
}

const (
	indicatorSource = `func indicator(condition bool) float64 {
		if condition {
			return 1
		}
		return 0
	}`
	runsSource = `// runs joins arithmetic sequences, each given by its first number, its difference and its length.
	func runs(triples ...int32) (list []int32) {
		for ; len(triples) > 0; triples = triples[3:] {
			for k := int32(0); k < triples[2]; k++ {
				list = append(list, triples[0]+k*triples[1])
			}
		}
		return list
	}`
)

func newSourceProgram(g *ir.Graph) *sourceProgram {
	program := interp.Compile(g)
	p := &sourceProgram{Size: program.Size, Constants: program.Constants, tables: map[string]int{}, functions: map[string]bool{}}
	p.OutputAddresses = p.integers(program.Outputs)
	for _, step := range program.Steps {
		if !slices.Contains(p.Kinds, sourceKinds[step.Kind]) {
			p.Kinds = append(p.Kinds, sourceKinds[step.Kind])
		}
		p.Steps = append(p.Steps, p.fields(step))
	}
	return p
}

// Functions returns the declarations that the steps need.
func (p *sourceProgram) Functions() []string { return slices.Sorted(maps.Keys(p.functions)) }

func (p *sourceProgram) fields(s interp.Step) string {
	fields := []string{"kind: " + sourceKinds[s.Kind].Name}
	add := func(name string, isSet bool, value func() string) {
		if isSet {
			fields = append(fields, name+": "+value())
		}
	}
	addIntegers := func(name string, values []int32) {
		add(name, len(values) > 0, func() string { return p.shared(p.integers(values)) })
	}
	addFloats := func(name string, values []float64) {
		add(name, len(values) > 0, func() string { return p.shared("[]float64" + floatList(values)) })
	}
	add("out", s.Out != 0, func() string { return strconv.Itoa(int(s.Out)) })
	add("length", s.Length != 0, func() string { return strconv.Itoa(s.Length) })
	add("scale", s.Scale != 0, func() string { return floatText(s.Scale) })
	add("shift", s.Shift != 0, func() string { return floatText(s.Shift) })
	add("unary", s.Kind == interp.Unary, func() string { return p.function(s.Function, "x") })
	add("binary", s.Kind == interp.Binary, func() string { return p.function(s.Function, "x, y") })
	addIntegers("from", s.From)
	addIntegers("with", s.With)
	addIntegers("to", s.To)
	addIntegers("counts", s.Counts)
	addIntegers("places", s.Places)
	addFloats("weights", s.Weights)
	addFloats("biases", s.Biases)
	return strings.Join(fields, ", ")
}

func (p *sourceProgram) function(f ir.Function, parameters string) (name string) {
	name = strings.ReplaceAll(f.String(), "_", "") + "Of"
	p.functions[fmt.Sprintf("func %s(%s float64) float64 { return %s }", name, parameters, sourceFunctions[f])] = true
	if strings.Contains(sourceFunctions[f], "indicator") {
		p.functions[indicatorSource] = true
	}
	return name
}

// shared moves a long list into a table, which all steps with the same list use.
func (p *sourceProgram) shared(literal string) string {
	const long = 40
	if len(literal) <= long {
		return literal
	}
	if _, found := p.tables[literal]; !found {
		p.tables[literal], p.Tables = len(p.Tables), append(p.Tables, literal)
	}
	return fmt.Sprint("table", p.tables[literal])
}

// integers writes a list as arithmetic sequences, where that is shorter.
func (p *sourceProgram) integers(values []int32) string {
	var triples []int32
	for rest := values; len(rest) > 0; {
		count, difference := 1, rest[min(1, len(rest)-1)]-rest[0]
		for count < len(rest) && rest[count]-rest[count-1] == difference {
			count++
		}
		triples, rest = append(triples, rest[0], difference, int32(count)), rest[count:]
	}
	text := func(v int32) string { return strconv.Itoa(int(v)) }
	plain, joined := "[]int32"+list(values, text), list(triples, text)
	if len(joined) >= len(plain)-len("runs") {
		return plain
	}
	p.functions[runsSource] = true
	return "runs(" + joined[1:len(joined)-1] + ")"
}
