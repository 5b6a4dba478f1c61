package main

import (
	"fmt"
	"math"
)

const neonBytes = 16 // in a vector

// A precision is a way to cut a vector into numbers.
type precision struct {
	arrangement, scalar string
	shift               int    // the logarithm of a number's bytes
	sizeBit             uint32 // in the encoding of an instruction
}

var (
	float64s = precision{arrangement: "D2", scalar: "D", shift: 3, sizeBit: 1 << 22}
	float32s = precision{arrangement: "S4", scalar: "S", shift: 2}
)

// lanewise emits vector operations in one precision.
type lanewise struct {
	*neon
	precision
}

func (n *neon) doubles() lanewise { return lanewise{n, float64s} }
func (n *neon) singles() lanewise { return lanewise{n, float32s} }

func newVector() *register { return &register{isVector: true, first: -1} }

// opcodes has the vector instructions that Go's assembler lacks, for float32 and with the registers left 0.
var opcodes = map[string]uint32{
	"FADD": 0x4e20d400, "FSUB": 0x4ea0d400, "FMUL": 0x6e20dc00, "FDIV": 0x6e20fc00, "FADDP": 0x6e20d400,
	"FMAX": 0x4e20f400, "FMIN": 0x4ea0f400, "FCMEQ": 0x4e20e400, "FCMGT": 0x6ea0e400,
	"FABS": 0x4ea0f800, "FSQRT": 0x6ea1f800, "FCVTNS": 0x4e21a800, "SCVTF": 0x4e21d800, "FCVTN": 0x0e216800, "FCVTN2": 0x4e216800,
}

// encoding is an opcode, with a destination and one or two sources.
type encoding struct {
	opcode    uint32
	registers []*register
}

func (e encoding) String() string {
	for i, r := range e.registers {
		e.opcode |= uint32(r.number) << [...]int{0, 5, 16}[i]
	}
	return fmt.Sprintf("%#08x", e.opcode)
}

// encode emits an instruction as a number. Its comment has the destination first, as Arm writes it.
func (l lanewise) encode(mnemonic string, registers ...*register) *register {
	format, operands := "WORD $%v // "+mnemonic+"."+l.arrangement, []any{encoding{opcodes[mnemonic] | l.sizeBit, registers}}
	for _, r := range registers {
		format, operands = format+" V%v", append(operands, r)
	}
	l.emit(format, operands...)
	return registers[0]
}

// apply returns x op y, for an instruction that the assembler knows.
func (n *neon) apply(mnemonic, arrangement string, x, y, result *register) *register {
	n.emit(fmt.Sprintf("%s V%%v.%[2]s, V%%v.%[2]s, V%%v.%[2]s", mnemonic, arrangement), y, x, result)
	return result
}

// Memory.

// load reads a vector, or else one number, with zeros in the other lanes.
func (l lanewise) load(pointer *register, offset int, whole bool) *register {
	v := newVector()
	l.emit("FMOV%s %d(R%v), F%v", l.width(whole), offset, pointer, v)
	return v
}

func (l lanewise) store(pointer *register, offset int, whole bool, v *register) {
	l.emit("FMOV%s F%v, %d(R%v)", l.width(whole), v, offset, pointer)
}

func (l lanewise) width(whole bool) string {
	if whole {
		return "Q"
	}
	return l.scalar
}

func (l lanewise) broadcast(pointer *register) *register {
	v := newVector()
	l.emit("VLD1R (R%v), [V%v.%s]", pointer, v, l.arrangement)
	return v
}

// broadcastAndMove also moves the pointer on.
func (l lanewise) broadcastAndMove(pointer, stride *register) *register {
	v := newVector()
	l.emit("VLD1R.P (R%v)(R%v), [V%v.%s]", pointer, stride, v, l.arrangement)
	return v
}

// parameter returns the parameter of that name in every lane.
func (l lanewise) parameter(name string) *register {
	v := newVector()
	l.emit("FMOV%s %s, F%v", l.scalar, l.argument(name), v)
	l.emit("VDUP V%v.%s[0], V%v.%s", v, l.scalar, v, l.arrangement)
	return v
}

// Constants.

// bits returns a vector with the pattern in both halves.
func (n *neon) bits(pattern uint64) *register {
	v := newVector()
	if pattern == 0 {
		n.emit("VMOVI $0, V%v.B16", v)
	} else {
		n.emit("VMOVQ $%#016x, $%#016x, V%v", pattern, pattern, v)
	}
	return v
}

func (l lanewise) constant(x float64) *register {
	if l.precision == float32s {
		return l.bits(uint64(math.Float32bits(float32(x))) * (1<<32 + 1))
	}
	return l.bits(math.Float64bits(x))
}

func (n *neon) zeros(count int) []*register {
	v := make([]*register, count)
	for i := range v {
		v[i] = n.bits(0)
	}
	return v
}

// Arithmetic, as the interface of that name describes it.

func (n *neon) clone(x *register) *register  { return n.or(x, x) }
func (n *neon) and(x, y *register) *register { return n.apply("VAND", "B16", x, y, newVector()) }
func (n *neon) or(x, y *register) *register  { return n.apply("VORR", "B16", x, y, newVector()) }
func (n *neon) xor(x, y *register) *register { return n.apply("VEOR", "B16", x, y, newVector()) }

func (l lanewise) add(x, y *register) *register     { return l.encode("FADD", newVector(), x, y) }
func (l lanewise) sub(x, y *register) *register     { return l.encode("FSUB", newVector(), x, y) }
func (l lanewise) mul(x, y *register) *register     { return l.encode("FMUL", newVector(), x, y) }
func (l lanewise) div(x, y *register) *register     { return l.encode("FDIV", newVector(), x, y) }
func (l lanewise) minimum(x, y *register) *register { return l.encode("FMIN", newVector(), x, y) }
func (l lanewise) maximum(x, y *register) *register { return l.encode("FMAX", newVector(), x, y) }

func (l lanewise) fma(x, y, z *register) *register { return l.apply("VFMLA", l.arrangement, x, y, z) }

// fms returns z − x·y, and overwrites z.
func (l lanewise) fms(x, y, z *register) *register { return l.apply("VFMLS", l.arrangement, x, y, z) }

func (l lanewise) addIntegers(x, y *register) *register {
	return l.apply("VADD", l.arrangement, x, y, newVector())
}

func (l lanewise) subIntegers(x, y *register) *register {
	return l.apply("VSUB", l.arrangement, x, y, newVector())
}

func (l lanewise) shiftLeft(x *register, bits int) *register  { return l.shiftBy("VSHL", x, bits) }
func (l lanewise) shiftRight(x *register, bits int) *register { return l.shiftBy("VUSHR", x, bits) }

func (l lanewise) shiftBy(mnemonic string, x *register, bits int) *register {
	v := newVector()
	l.emit("%s $%d, V%v.%s, V%v.%s", mnemonic, bits, x, l.arrangement, v, l.arrangement)
	return v
}

func (l lanewise) compare(x *register, c comparison, y *register) *register {
	if c == equal {
		return l.encode("FCMEQ", newVector(), x, y)
	}
	selected := l.encode("FCMGT", newVector(), y, x)
	if c == notLess {
		return l.xor(selected, l.bits(math.MaxUint64))
	}
	return selected
}

func (n *neon) choose(lanes, yes, no *register) *register {
	return n.apply("VBSL", "B16", yes, no, n.clone(lanes))
}

func (l lanewise) ldexp(x, n *register) *register {
	return formulas[*register, *register]{l}.ldexpByHalves(x, n)
}

// sumLanes returns a vector whose first lane is the sum of x's. It overwrites x.
func (l lanewise) sumLanes(x *register) *register {
	if l.encode("FADDP", x, x, x); l.precision == float32s {
		l.encode("FADDP", x, x, x)
	}
	return x
}
