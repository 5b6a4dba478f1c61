package main

import (
	"bufio"
	"bytes"
	"context"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/proxscore/proxscore/deploy"
)

var core = flag.String("core", "", "the `folder` of Arduino's core for AVR, to build the sketch with and run it in simavr")

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestTheGuideShowsTheSketch(t *testing.T) {
	if !strings.Contains(read(t, "../../docs/device.md"), read(t, "sorter/sorter.ino")) {
		t.Error("docs/device.md does not have sorter.ino as it is")
	}
}

// With nothing on its pins, the chip reads 0 from each sensor.
func TestTheGuideLeadsToASketchThatRuns(t *testing.T) {
	if *core == "" {
		t.Skip("it needs -core")
	}
	folder := t.TempDir()
	run := func(words ...string) {
		command := exec.CommandContext(t.Context(), words[0], words[1:]...)
		command.Dir = folder
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%q: %v\n%s", words, err, output)
		}
	}
	var readings bytes.Buffer
	write(&readings)
	for name, text := range map[string]string{"readings.csv": readings.String(), "sorter.cpp": "#include <Arduino.h>\n" + read(t, "sorter/sorter.ino")} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	here, _ := os.Getwd()
	run("go", "build", "-C", here, "-o", folder, "../../cmd/proxscore")
	for _, match := range regexp.MustCompile(`(?m)^proxscore (.*)$`).FindAllStringSubmatch(read(t, "../../docs/device.md"), -1) {
		run(append([]string{"./proxscore"}, strings.Fields(strings.ReplaceAll(match[1], "examples/arduino/sorter/", ""))...)...)
	}

	sources := filepath.Join(*core, "cores/arduino")
	build := []string{
		"avr-gcc", "-Os", "-mmcu=atmega328p", "-std=gnu++11", "-DF_CPU=16000000L", "-DDECIMAL_DIG=9", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections",
		"-I", sources, "-I", filepath.Join(*core, "variants/standard"), "-o", "sorter.elf", "sorter.cpp",
	}
	for _, name := range strings.Fields("main.cpp HardwareSerial.cpp HardwareSerial0.cpp Print.cpp abi.cpp hooks.c wiring.c wiring_analog.c wiring_digital.c") {
		build = append(build, filepath.Join(sources, name))
	}
	run(build...)

	model, err := deploy.Load(filepath.Join(folder, "sweets.safetensors"))
	if err != nil {
		t.Fatal(err)
	}
	want, err := model.Predict(nil, []float64{0, 0, 0})
	if err != nil {
		t.Fatal(err)
	}
	if got := firstLabel(t, filepath.Join(folder, "sorter.elf"), model.Classes()); got != want.Label {
		t.Errorf("the sketch prints %q, want %q", got, want.Label)
	}
}

// firstLabel runs a sketch until it prints one.
func firstLabel(t *testing.T, program string, labels []string) string {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	chip := exec.CommandContext(ctx, "simavr", "-m", "atmega328p", "-f", "16000000", program)
	defer func() {
		cancel()
		_ = chip.Wait() // It has just been killed.
	}()
	serial, err := chip.StderrPipe()
	if err == nil {
		err = chip.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(serial); lines.Scan(); {
		if k := slices.IndexFunc(labels, func(label string) bool { return strings.Contains(lines.Text(), label) }); k >= 0 {
			return labels[k]
		}
	}
	return ""
}
