package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	pairParams = "rows, cols int, y *float64, yStride int, x *float64, xStride int"
	constant   = 14 // the register that holds a kernel's constant
)

// eachPair sweeps the rows of x and y together.
func (s isa) eachPair(body func(c cursor, y, x reg.Register)) {
	y, x, cols := arg("y"), arg("x"), arg("cols")
	s.setMask(cols)
	repeat(arg("rows"), func() {
		s.sweep(cols, 4, func(c cursor) { body(c, y, x) })
		ADDQ(address("yStride"), y)
		ADDQ(address("xStride"), x)
	})
}

// spreadAbsMask sets all bits of the constant register but the signs.
func (s isa) spreadAbsMask() {
	VMOVQ(copyOf(U64(1<<63-1)), xmm(constant))
	VBROADCASTSD(xmm(constant), s.v(constant))
}

func entrywise() {
	kernel("scale", pairParams+", alpha float64", "", func(s isa) {
		s.spread("alpha", constant)
		s.eachPair(func(c cursor, y, x reg.Register) {
			c.get(x, 0)
			VMULPD(s.v(constant), s.v(0), s.v(0))
			c.put(0, y)
		})
	})
	// update emits y ← op(y, x), with y in register 0 and x in register 1.
	update := func(s isa, op func()) {
		s.eachPair(func(c cursor, y, x reg.Register) {
			c.get(y, 0)
			c.get(x, 1)
			op()
			c.put(0, y)
		})
	}
	kernel("addScaled", pairParams+", alpha float64", "", func(s isa) {
		s.spread("alpha", constant)
		update(s, func() { VFMADD231PD(s.v(constant), s.v(1), s.v(0)) })
	})
	kernel("multiply", pairParams, "", func(s isa) {
		update(s, func() { VMULPD(s.v(1), s.v(0), s.v(0)) })
	})
	kernel("addSquares", pairParams, "", func(s isa) {
		update(s, func() { VFMADD231PD(s.v(1), s.v(1), s.v(0)) })
	})
	kernel("addAbs", pairParams, "", func(s isa) {
		s.spreadAbsMask()
		update(s, func() {
			VANDPD(s.v(constant), s.v(1), s.v(1))
			VADDPD(s.v(1), s.v(0), s.v(0))
		})
	})
}

// foldFour reduces registers first…first+3 to the first lane of the first.
func (s isa) foldFour(op func(...Op), first int) {
	op(s.v(first+1), s.v(first), s.v(first))
	op(s.v(first+3), s.v(first+2), s.v(first+2))
	op(s.v(first+2), s.v(first), s.v(first))
	s.fold(op, first, first+1)
}

func reductions() {
	kernel("dot", pairParams, "float64", func(s isa) {
		for i := range 4 {
			s.zero(i)
		}
		s.eachPair(func(c cursor, y, x reg.Register) {
			c.get(y, 4)
			c.get(x, 5)
			VFMADD231PD(s.v(4), s.v(5), s.v(c.slot))
		})
		s.foldFour(VADDPD, 0)
		result(0, 0)
	})
	kernel("magnitudes", "rows, cols int, x *float64, xStride int", "(largest, sum float64)", func(s isa) {
		for i := range 8 {
			s.zero(i)
		}
		s.spreadAbsMask()
		x, cols := arg("x"), arg("cols")
		s.setMask(cols)
		repeat(arg("rows"), func() {
			s.sweep(cols, 4, func(c cursor) {
				c.get(x, 8)
				VANDPD(s.v(constant), s.v(8), s.v(8))
				VMAXPD(s.v(8), s.v(c.slot), s.v(c.slot))
				VADDPD(s.v(8), s.v(4+c.slot), s.v(4+c.slot))
			})
			ADDQ(address("xStride"), x)
		})
		s.foldFour(VMAXPD, 0)
		s.foldFour(VADDPD, 4)
		result(0, 0)
		result(4, 1)
	})
}

// transpose emits y ← xᵀ in 4×4 blocks, for an x of at least that size. The
// last block of a row or column overlaps the one before.
func transpose() {
	function("transpose", "func("+pairParams+")")
	xStride, yStride, from, to := arg("xStride"), arg("yStride"), GP64(), GP64()
	in, out := rowsOf(from, xStride, 4), rowsOf(to, yStride, 4)
	blocks := func(size string, body func(index reg.Register)) {
		index, last, done := GP64(), arg(size), newLabel("done")
		XORQ(index, index)
		SUBQ(Imm(4), last)
		top := here("loop")
		body(index)
		CMPQ(index, last)
		JEQ(done)
		ADDQ(Imm(4), index)
		CMPQ(index, last)
		CMOVQGT(last, index)
		JMP(top)
		place(done)
	}
	locate := func(p reg.Register, base string, row, stride, col reg.Register) {
		MOVQ(row, p)
		IMULQ(stride, p)
		ADDQ(address(base), p)
		LEAQ(at(p).Idx(col, 8), p)
	}
	blocks("cols", func(j reg.Register) {
		blocks("rows", func(i reg.Register) {
			locate(from, "x", i, xStride, j)
			locate(to, "y", j, yStride, i)
			for half := range 2 {
				for r := range 2 {
					VMOVUPD(in[r].Offset(16*half), xmm(r))
					VINSERTF128(Imm(1), in[r+2].Offset(16*half), ymm(r), ymm(r))
				}
				VUNPCKLPD(ymm(1), ymm(0), ymm(2))
				VUNPCKHPD(ymm(1), ymm(0), ymm(3))
				VMOVUPD(ymm(2), out[2*half])
				VMOVUPD(ymm(3), out[2*half+1])
			}
		})
	})
	leave()
}
