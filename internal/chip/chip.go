// Package chip compiles C headers and runs them, on this computer or on an emulated microcontroller, for
// tests and benchmarks.
package chip

import (
	"context"
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

//go:embed boards
var boards embed.FS

// Target is a compiler, and what runs its programs.
type Target struct {
	Name string
	// Unit is what a Result's Cost counts.
	Unit        string
	prefix      string // of gcc and its tools
	board       string
	flags, link []string
	emulator    []string
	perTick     float64
}

// The targets.
var (
	Host = &Target{Name: "the host", board: "host.h", flags: []string{"-O0", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"}}
	// CortexM3 has no floating point.
	CortexM3  = cortex("Cortex-M3", "mps2-an385", "-mcpu=cortex-m3")
	CortexM4F = cortex("Cortex-M4F", "mps2-an386", "-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16")
	ATmega328 = &Target{
		Name: "ATmega328", Unit: "cycles", prefix: "avr-", board: "atmega328.h", flags: []string{"-Os", "-mmcu=atmega328p"},
		emulator: []string{"simavr", "-m", "atmega328p", "-f", "16000000"}, perTick: 1,
	}
)

// cortex has QEMU take 2⁵ ns for each instruction, and the board's timer ticks every 40.
func cortex(name, machine string, flags ...string) *Target {
	return &Target{
		Name: name, Unit: "instructions", prefix: "arm-none-eabi-", board: "mps2.h", flags: append(flags, "-O2", "-mthumb"), perTick: 40.0 / 32,
		link:     []string{"-nostartfiles", "--specs=nano.specs", "--specs=nosys.specs", "-Wl,-e,reset,--section-start=.vectors=0,--undefined=vectors"},
		emulator: []string{"qemu-system-arm", "-M", machine, "-display", "none", "-monitor", "none", "-serial", "none", "-nic", "none", "-semihosting", "-icount", "shift=5", "-kernel"},
	}
}

// Missing names a program that the target needs and this computer lacks, or is "".
func (t *Target) Missing() string {
	for _, program := range slices.Concat([]string{t.prefix + "gcc", t.prefix + "g++"}, t.emulator[:min(1, len(t.emulator))]) {
		if _, err := exec.LookPath(program); err != nil {
			return program
		}
	}
	return ""
}

// Source is C that has no main, and the flags that it needs, such as -I.
type Source struct {
	Text  string
	Flags []string
}

// Strict makes every warning an error.
var Strict = []string{"-Wall", "-Wextra", "-pedantic", "-Wshadow", "-Werror"}

// workshop is a folder with a source in it.
type workshop struct {
	*Target
	ctx    context.Context
	folder string
	flags  []string
}

func (t *Target) with(ctx context.Context, text string, flags []string, work func(w workshop) error) error {
	folder, err := os.MkdirTemp("", "chip")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	if err := os.WriteFile(filepath.Join(folder, "main.c"), []byte(text), 0o666); err != nil {
		return err
	}
	return work(workshop{t, ctx, folder, slices.Concat(t.flags, flags)})
}

func (w workshop) run(words ...[]string) (string, error) {
	args := slices.Concat(words...)
	command := exec.CommandContext(w.ctx, args[0], args[1:]...)
	command.Dir = w.folder
	output, err := command.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%s for %s: %w\n%.4000s", args[0], w.Name, err, reported.ReplaceAll(output, nil))
	}
	return string(output), err
}

func (w workshop) gcc(args ...string) error {
	_, err := w.run([]string{w.prefix + "gcc", "-std=c99"}, w.flags, args)
	return err
}

// CompileAsCPP returns what a C++ compiler has against a source.
func (t *Target) CompileAsCPP(ctx context.Context, s Source) error {
	return t.with(ctx, s.Text, s.Flags, func(w workshop) error {
		_, err := w.run([]string{t.prefix + "g++", "-std=c++11", "-fsyntax-only"}, w.flags, []string{"-x", "c++", "main.c"})
		return err
	})
}

// Size is the bytes that a function takes.
type Size struct {
	// Flash is its code and data once it is linked, with what it needs of the libraries.
	Flash int
	// Constant and Mutable are its own data in flash, and in RAM.
	Constant, Mutable int
	// SoftFloat says that it needs the compiler's routines for floats.
	SoftFloat bool
}

// Measure links a call by itself.
func (t *Target) Measure(ctx context.Context, s Source, call Call) (size Size, err error) {
	text := fmt.Sprintf("%s\nvoid reset(const %s *input, %s *output) { %s(input, output); }\n", s.Text, call.Input, call.Output, call.Function)
	err = t.with(ctx, text, s.Flags, func(w workshop) error {
		if err := w.gcc("-ffunction-sections", "-fdata-sections", "-c", "main.c"); err != nil {
			return err
		}
		if err := w.gcc(slices.Concat(t.link, []string{"-nostartfiles", "-Wl,-e,reset,--gc-sections", "main.o", "-lm", "-o", "main"})...); err != nil {
			return err
		}
		// On AVR, .rodata is copied to RAM.
		constant, mutable := []string{".rodata"}, []string{".data", ".bss"}
		if t == ATmega328 {
			constant, mutable = []string{".progmem"}, append(mutable, ".rodata")
		}
		for _, part := range []struct {
			bytes    *int
			file     string
			sections []string
		}{{&size.Flash, "main", []string{".text", ".rodata", ".data"}}, {&size.Constant, "main.o", constant}, {&size.Mutable, "main.o", mutable}} {
			listing, err := w.run([]string{t.prefix + "size", "-A", part.file})
			if err != nil {
				return err
			}
			*part.bytes = sumSections(listing, part.sections)
		}
		symbols, err := w.run([]string{t.prefix + "nm", "main"})
		size.SoftFloat = softFloat.MatchString(symbols)
		return err
	})
	return size, err
}

var softFloat = regexp.MustCompile(`__(aeabi_(u?[il]2)?[fd]|[a-z]+[sd]f)`)

func sumSections(listing string, prefixes []string) (total int) {
	for line := range strings.Lines(listing) {
		if fields := strings.Fields(line); len(fields) == 3 && slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line, prefix) }) {
			bytes, _ := strconv.Atoi(fields[1])
			total += bytes
		}
	}
	return total
}
