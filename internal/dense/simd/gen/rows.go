package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// takeRows returns pointers to the next count rows, and moves a past them.
func takeRows(a reg.Register, count int) []reg.Register {
	rows := make([]reg.Register, count)
	for i := range rows {
		rows[i] = copyOf(a)
		ADDQ(address("stride"), a)
	}
	return rows
}

// matrixVector emits y ← Ax and y ← y + αAᵀx, four rows at a time.
func matrixVector() {
	const params = "rows, cols int, a *float64, stride int, x, y *float64"
	groups := func(s isa, body func(rows []reg.Register, x, y reg.Register)) {
		left, a, x, y := arg("rows"), arg("a"), arg("x"), arg("y")
		s.setMask(address("cols"))
		for _, count := range []int{4, 2, 1} {
			while(left, count, func() { body(takeRows(a, count), x, y) })
		}
	}
	kernel("dots", params, "", func(s isa) {
		groups(s, func(rows []reg.Register, x, y reg.Register) {
			for i := range 2 * len(rows) {
				s.zero(i)
			}
			s.sweep(address("cols"), 2, func(c cursor) {
				c.get(x, 8)
				for i, row := range rows {
					c.get(row, 9)
					VFMADD231PD(s.v(8), s.v(9), s.v(2*i+c.slot))
				}
			})
			for i := range rows {
				VADDPD(s.v(2*i+1), s.v(2*i), s.v(2*i))
				s.fold(VADDPD, 2*i, 8)
				VMOVSD(xmm(2*i), at(y).Offset(8*i))
			}
			ADDQ(Imm(uint64(8*len(rows))), y)
		})
	})
	kernel("addRows", params+", alpha float64", "", func(s isa) {
		s.spread("alpha", constant)
		groups(s, func(rows []reg.Register, x, y reg.Register) {
			for i := range rows {
				VBROADCASTSD(at(x).Offset(8*i), s.v(i))
				VMULPD(s.v(constant), s.v(i), s.v(i))
			}
			s.sweep(address("cols"), 1, func(c cursor) {
				c.get(y, 8)
				for i, row := range rows {
					c.get(row, 9)
					VFMADD231PD(s.v(i), s.v(9), s.v(8))
				}
				c.put(8, y)
			})
			ADDQ(Imm(uint64(8*len(rows))), x)
		})
	})
}

// substitute emits forward substitution with a triangle of order at most
// eight, whose rows lie eight entries apart, on a vector of columns at a time.
func substitute() {
	kernel("substitute", "order, cols int, l *float64, unit bool, b *float64, stride int", "", func(s isa) {
		order, l, b, stride := arg("order"), arg("l"), arg("b"), arg("stride")
		s.setMask(address("cols"))
		s.sweep(address("cols"), 1, func(c cursor) {
			row, done := copyOf(b), newLabel("done")
			for i := range 8 {
				c.get(row, i)
				for j := range i {
					VBROADCASTSD(at(l).Offset(8*(8*i+j)), s.v(8))
					VFNMADD231PD(s.v(8), s.v(j), s.v(i))
				}
				solved := newLabel("solved")
				CMPB(address("unit"), Imm(0))
				JNE(solved)
				VBROADCASTSD(at(l).Offset(8*9*i), s.v(8))
				VDIVPD(s.v(8), s.v(i), s.v(i))
				place(solved)
				c.put(i, row)
				CMPQ(order, Imm(uint64(i+1)))
				JEQ(done)
				ADDQ(stride, row)
			}
			place(done)
		})
	})
}

// rotations emits an exchange and a plane rotation of two rows, and a reflection of three.
func rotations() {
	kernel("swap", "n int, x, y *float64", "", func(s isa) {
		x, y := arg("x"), arg("y")
		s.setMask(address("n"))
		s.sweep(address("n"), 1, func(c cursor) {
			c.get(x, 0)
			c.get(y, 1)
			c.put(1, x)
			c.put(0, y)
		})
	})
	kernel("rotate", "n int, x, y *float64, cos, sin float64", "", func(s isa) {
		x, y := arg("x"), arg("y")
		s.spread("cos", 4)
		s.spread("sin", 5)
		s.setMask(address("n"))
		s.sweep(address("n"), 1, func(c cursor) {
			c.get(x, 0)
			c.get(y, 1)
			VMULPD(s.v(4), s.v(0), s.v(2))
			VMULPD(s.v(4), s.v(1), s.v(3))
			VFMADD231PD(s.v(5), s.v(1), s.v(2))
			VFNMADD231PD(s.v(5), s.v(0), s.v(3))
			c.put(2, x)
			c.put(3, y)
		})
	})
	kernel("reflect", "n int, a *float64, stride int, tau, v1, v2 float64", "", func(s isa) {
		rows := takeRows(arg("a"), 3)
		s.spread("tau", 4)
		s.spread("v1", 5)
		s.spread("v2", 6)
		VMULPD(s.v(4), s.v(5), s.v(7))
		VMULPD(s.v(4), s.v(6), s.v(8))
		s.setMask(address("n"))
		s.sweep(address("n"), 1, func(c cursor) {
			for i, row := range rows {
				c.get(row, i)
			}
			VMOVAPD(s.v(0), s.v(3))
			VFMADD231PD(s.v(5), s.v(1), s.v(3))
			VFMADD231PD(s.v(6), s.v(2), s.v(3))
			for i, factor := range []int{4, 7, 8} {
				VFNMADD231PD(s.v(factor), s.v(3), s.v(i))
				c.put(i, rows[i])
			}
		})
	})
}
