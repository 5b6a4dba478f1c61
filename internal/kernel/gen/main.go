// Gen writes the assembly of package kernel, and its Go declarations, into
// the parent directory. It is a module of its own so that users of the library
// never download avo. Run it with
//
//	go generate ./internal/kernel
//
// Each amd64 routine is written once, in terms of the vector operations of [emitter],
// and emitted for both instruction sets. Those for arm64 are in the files neon*.go.
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

func main() {
	for _, set := range []instructionSet{avx2, avx512} {
		if err := generate(set); err != nil {
			log.Fatalf("%s: %v", set.name, err)
		}
	}
	if err := generateNEON(); err != nil {
		log.Fatalf("NEON: %v", err)
	}
}

func generate(set instructionSet) error {
	e := newEmitter(set)
	e.ConstraintExpr("!purego")
	e.multiplyTiles()
	e.multiplyRows()
	e.packPanels()
	e.substitute()
	e.transposeBand()
	e.vectorRoutines()
	e.sumProducts()
	e.elementaryRoutines()
	if set == avx2 {
		e.suffix = tileSuffix
		e.sampleProduct()
		e.tileFunctions()
		e.descend()
	}
	e.sparseRoutines()
	e.largestRoutines()
	e.denseRoutines()
	e.squash()
	if err := e.writeTo("..", "kernel"); err != nil {
		return err
	}
	e = newEmitter(set)
	e.ConstraintExpr("!purego")
	if e.correlate(); set == avx2 {
		e.processorQueries()
	}
	return e.writeTo(filepath.Join("..", "line"), "line")
}

func (e *emitter) writeTo(folder, name string) error {
	set := e.instructionSet
	file, err := e.Result()
	if err != nil {
		return err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return err
	}
	if err := checkRegisters(file, set); err != nil {
		return err
	}

	config := printer.Config{Name: "internal/kernel/gen", Pkg: name}
	base := filepath.Join(folder, strings.ToLower(set.name)+"_amd64")
	if err := write(base+".s", printer.NewGoAsm(config), file); err != nil {
		return err
	}
	return write(base+".go", printer.NewStubs(config), file)
}

// checkRegisters rejects vector registers that the instruction set lacks. Avo
// hands out all 32, and the result would pass every test on an AVX-512 machine.
func checkRegisters(file *ir.File, set instructionSet) error {
	for _, function := range file.Functions() {
		for _, instruction := range function.Instructions() {
			for _, r := range instruction.Registers() {
				if int(r.ID().Index()) >= set.registers {
					return fmt.Errorf("%s needs more than %d vector registers", function.Name, set.registers)
				}
			}
		}
	}
	return nil
}

func write(path string, p printer.Printer, file *ir.File) error {
	text, err := p.Print(file)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o644)
}
