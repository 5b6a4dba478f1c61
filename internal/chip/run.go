package chip

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Call is a C function void(const Input *, Output *), and the rows to give it in turn. Output is float or int32_t.
type Call struct {
	Function, Input, Output string
	Outputs                 int
	Rows                    [][]float64
}

// Result has the outputs for each row, and what a row cost on average.
type Result struct {
	Outputs [][]float64
	Cost    float64
}

// driver runs one call. Its buffers are just large enough, so that a sanitizer sees any step beyond them.
const driver = `
static const %[2]s rows%[1]d[%[4]d][%[5]d] ROM = {%[8]s};
static void __attribute__((noinline)) call%[1]d(const %[2]s *input, %[3]s *output) { %[7]s(input, output); }
static void __attribute__((noinline)) run%[1]d(void) {
    %[2]s input[%[5]d];
    %[3]s output[%[6]d];
    for (int row = 0; row < %[4]d; row++) {
        copy_from_rom(input, rows%[1]d[row], sizeof input);
        const uint32_t start = ticks();
        call%[1]d(input, output);
        emit(ticks() - start);
        for (int k = 0; k < %[6]d; k++) {
            uint32_t word;
            memcpy(&word, &output[k], sizeof word);
            emit(word);
        }
    }
}
`

var reported = regexp.MustCompile(`=([0-9a-f]{8})\n?`)

// Run makes the calls in one program.
func (t *Target) Run(ctx context.Context, s Source, calls ...Call) (results []Result, err error) {
	board, err := boards.ReadFile("boards/" + t.board)
	if err != nil {
		return nil, err
	}
	text, runs, count := "#include <math.h>\n"+string(board)+s.Text, "", 0
	for k, call := range calls {
		text += fmt.Sprintf(driver, k, call.Input, call.Output, len(call.Rows), max(1, len(call.Rows[0])), call.Outputs, call.Function, call.literals())
		runs, count = runs+fmt.Sprintf("run%d(); ", k), count+len(call.Rows)*(1+call.Outputs)
	}
	// A chip that has crashed may never stop.
	ctx, cancel := context.WithTimeout(ctx, 3*time.Minute)
	defer cancel()
	var output string
	err = t.with(ctx, text+"static void run(void) { "+runs+"}\n", s.Flags, func(w workshop) (err error) {
		if err = w.gcc(append([]string{"main.c", "-lm", "-o", "main.elf"}, t.link...)...); err == nil {
			output, err = w.run(t.emulator, []string{"./main.elf"})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var words []uint32
	for _, match := range reported.FindAllStringSubmatch(output, -1) {
		word, _ := strconv.ParseUint(match[1], 16, 32)
		words = append(words, uint32(word))
	}
	if len(words) != count {
		return nil, fmt.Errorf("%s reported %d words, and not %d:\n%.1000s", t.Name, len(words), count, output)
	}
	for _, call := range calls {
		var r Result
		for range call.Rows {
			r.Cost += float64(words[0]) * t.perTick / float64(len(call.Rows))
			r.Outputs, words = append(r.Outputs, call.numbers(words[1:][:call.Outputs])), words[1+call.Outputs:]
		}
		results = append(results, r)
	}
	return results, nil
}

func (c Call) literals() string {
	var text strings.Builder
	for _, row := range c.Rows {
		text.WriteString("\n{")
		if len(row) == 0 {
			text.WriteString("0")
		}
		for _, x := range row {
			switch {
			case math.IsNaN(x):
				text.WriteString("NAN,")
			case c.Input == "float":
				text.WriteString(strconv.FormatFloat(float64(float32(x)), 'e', -1, 32) + "f,")
			default:
				text.WriteString(strconv.Itoa(int(x)) + ",")
			}
		}
		text.WriteString("},")
	}
	return text.String()
}

func (c Call) numbers(words []uint32) []float64 {
	numbers := make([]float64, len(words))
	for k, word := range words {
		if numbers[k] = float64(int32(word)); c.Output == "float" {
			numbers[k] = float64(math.Float32frombits(word))
		}
	}
	return numbers
}
