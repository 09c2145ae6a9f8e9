package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa hides the differences between AVX2 and AVX-512. Vector registers are
// numbered by hand, so that AVX2 code never strays above Y15. The mask of a
// partial vector lives in Y15 or K1.
type isa struct{ lanes int }

var avx2, avx512 = isa{4}, isa{8}

// kernel emits a function that holds body once for each instruction set. Its
// first argument chooses between them. Strides are in bytes.
func kernel(name, params, results string, body func(isa)) {
	function(name, "func(wide bool, "+params+") "+results)
	narrow := newLabel("avx2")
	CMPB(address("wide"), Imm(0))
	JEQ(narrow)
	body(avx512)
	leave()
	place(narrow)
	body(avx2)
	leave()
}

func function(name, signature string) {
	TEXT(name+"Asm", NOSPLIT, signature)
	Pragma("noescape")
	labels = 0
}

func leave() {
	VZEROUPPER()
	RET()
}

var labels int

func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprintf("%s%d", name, labels))
}

func place(l LabelRef) { Label(string(l)) }

func here(name string) LabelRef {
	l := newLabel(name)
	place(l)
	return l
}

// address locates an argument on the stack.
func address(name string) Mem {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

// arg loads an integer or pointer argument.
func arg(name string) reg.Register { return Load(Param(name), GP64()) }

func copyOf(r Op) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func at(base reg.Register) Mem { return Mem{Base: base} }

// repeat emits body count times over, count ≥ 1, and uses count up.
func repeat(count Op, body func()) {
	top := here("loop")
	body()
	DECQ(count)
	JNZ(top)
}

// while emits body for as long as count ≥ step, and takes step from count each time.
func while(count Op, step int, body func()) {
	done := newLabel("done")
	CMPQ(count, Imm(uint64(step)))
	JLT(done)
	top := here("loop")
	body()
	SUBQ(Imm(uint64(step)), count)
	CMPQ(count, Imm(uint64(step)))
	JGE(top)
	place(done)
}

// rowsOf addresses up to eight rows from one pointer, which may move.
func rowsOf(base, stride reg.Register, rows int) []Mem {
	mems := []Mem{at(base)}
	multiples := map[int]reg.Register{1: stride}
	for i := 1; i < rows; i++ {
		scale := i & -i
		odd := i / scale
		if multiples[odd] == nil {
			multiples[odd] = GP64()
			IMUL3Q(Imm(uint64(odd)), stride, multiples[odd])
		}
		mems = append(mems, at(base).Idx(multiples[odd], uint8(scale)))
	}
	return mems
}

func vector(spec reg.Spec, i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), spec) }
func xmm(i int) reg.Register                   { return vector(reg.S128, i) }
func ymm(i int) reg.Register                   { return vector(reg.S256, i) }

func (s isa) v(i int) reg.Register {
	if s == avx512 {
		return vector(reg.S512, i)
	}
	return ymm(i)
}

func (s isa) bytes() int { return 8 * s.lanes }

func (s isa) zero(i int) { VXORPD(s.v(i), s.v(i), s.v(i)) }

// spread copies a float64 argument to every lane of register i.
func (s isa) spread(name string, i int) { VBROADCASTSD(address(name), s.v(i)) }

// setMask selects the lanes that the last vector of n ≥ 1 entries fills.
func (s isa) setMask(n Op) {
	last := copyOf(n)
	DECQ(last)
	ANDQ(Imm(uint64(s.lanes-1)), last)
	INCQ(last)
	bits := GP64()
	if s == avx512 {
		MOVQ(U32(0xff), bits)
		BZHIQ(last, bits, bits)
		KMOVW(bits.As32(), reg.K1)
		return
	}
	MOVQ(U32(0xffffffff), bits)
	SHLQ(Imm(3), last)
	BZHIQ(last, bits, bits)
	VMOVQ(bits, xmm(15))
	VPMOVSXBQ(xmm(15), ymm(15))
}

// load fills register i; lanes outside the mask become zero.
func (s isa) load(m Mem, i int, masked bool) {
	switch {
	case !masked:
		VMOVUPD(m, s.v(i))
	case s == avx512:
		VMOVUPD_Z(m, reg.K1, s.v(i))
	default:
		VMASKMOVPD(m, ymm(15), s.v(i))
	}
}

func (s isa) store(i int, m Mem, masked bool) {
	switch {
	case !masked:
		VMOVUPD(s.v(i), m)
	case s == avx512:
		VMOVUPD(s.v(i), reg.K1, m)
	default:
		VMASKMOVPD(s.v(i), ymm(15), m)
	}
}

// trim clears the lanes of register i outside the mask.
func (s isa) trim(i int) {
	if s == avx512 {
		VMOVAPD_Z(s.v(i), reg.K1, s.v(i))
	} else {
		VANDPD(ymm(15), s.v(i), s.v(i))
	}
}

// fold reduces register i to its first lane with op. Both registers are below 16.
func (s isa) fold(op func(...Op), i, spare int) {
	if s == avx512 {
		VEXTRACTF64X4(Imm(1), s.v(i), ymm(spare))
		op(ymm(spare), ymm(i), ymm(i))
	}
	VEXTRACTF128(Imm(1), ymm(i), xmm(spare))
	op(xmm(spare), xmm(i), xmm(i))
	VUNPCKHPD(xmm(i), xmm(i), xmm(spare))
	op(xmm(spare), xmm(i), xmm(i))
}

// result returns the first lane of register i as the index-th result.
func result(i, index int) {
	b, err := ReturnIndex(index).Resolve()
	if err != nil {
		panic(err)
	}
	VMOVSD(xmm(i), b.Addr)
}

// cursor is the place of one vector in a sweep.
type cursor struct {
	isa
	index  reg.Register
	slot   int // which copy of an unrolled body this is
	masked bool
}

func (c cursor) mem(base reg.Register) Mem {
	return at(base).Idx(c.index, 1).Offset(c.slot * c.bytes())
}
func (c cursor) get(base reg.Register, i int) { c.load(c.mem(base), i, c.masked) }
func (c cursor) put(i int, base reg.Register) { c.store(i, c.mem(base), c.masked) }

// sweep emits body for each vector of n entries, after setMask(n).
func (s isa) sweep(n Op, unroll int, body func(cursor)) {
	left, index := copyOf(n), GP64()
	XORQ(index, index)
	run := func(copies int) {
		while(left, copies*s.lanes, func() {
			for slot := range copies {
				body(cursor{s, index, slot, false})
			}
			ADDQ(I32(copies*s.bytes()), index)
		})
	}
	if unroll > 1 {
		run(unroll)
	}
	run(1)
	done := newLabel("done")
	TESTQ(left, left)
	JZ(done)
	body(cursor{s, index, 0, true})
	place(done)
}
