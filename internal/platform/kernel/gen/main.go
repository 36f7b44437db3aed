// Command gen writes the AVX2 and AVX-512 kernels. Run it with "go generate" in the folder above.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set. The kernels are written once, against this.
type isa struct {
	name  string
	bytes int // in a vector
}

func (s isa) wide() bool { return s.bytes == 64 }

func (s isa) vector() VecVirtual {
	if s.wide() {
		return ZMM()
	}
	return YMM()
}

func (s isa) load(from Op) VecVirtual {
	v := s.vector()
	VMOVUPS(from, v)
	return v
}

func (s isa) broadcast(from Op) VecVirtual {
	v := s.vector()
	VBROADCASTSS(from, v)
	return v
}

func (s isa) zero() VecVirtual {
	v := s.vector()
	VXORPS(v, v, v)
	return v
}

// addProduct is sum += scalar·factor.
func (s isa) addProduct(scalar Mem, factor, sum VecVirtual) {
	if s.wide() {
		VFMADD231PS_BCST(scalar, factor, sum)
	} else {
		VFMADD231PS(s.broadcast(scalar), factor, sum)
	}
}

func argument(name string) Register { return Load(Param(name), GP64()) }

func address(name string) Mem {
	component, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return component.Addr
}

func begin(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}

// repeat runs body count times, which must be at least once, and leaves count at zero.
func repeat(label string, count Register, body func()) {
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
}

const greaterThan = 0x1e // the ordered, quiet predicate of VCMPPS

func main() {
	ConstraintExpr("!purego")
	bits := GLOBL("laneBits", RODATA|NOPTR)
	for lane := range 8 {
		DATA(4*lane, U32(1<<lane))
	}
	for _, s := range []isa{{"AVX2", 32}, {"AVX512", 64}} {
		addOuter(s)
		addTo(s)
		combine(s)
		multiply(s)
		adam(s)
		for features := 1; features <= maxFeatures; features++ {
			poolForward(s, features)
			poolBackward(s, features, bits)
		}
	}
	Generate()
}
