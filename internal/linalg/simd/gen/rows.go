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

// rotations emits an exchange and a plane rotation of two rows.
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
}

// reflect emits a run of reflectors of order three, each one row below the last.
// It takes strips of up to four vectors down the run, with the two rows that
// neighbouring reflectors share in registers.
func reflect() {
	kernel("reflect", "cols int, a *float64, stride, count int, run *float64", "", func(s isa) {
		const tau, v1, v2, tauV1, tauV2, third, sum = 8, 9, 10, 11, 12, 13, 14
		a, stride, left := arg("a"), arg("stride"), arg("cols")
		strip := func(vectors int, masked bool) {
			row, run := copyOf(a), arg("run")
			each := func(body func(first, second int, rows [3]Mem, masked bool)) {
				for j := range vectors {
					m := at(row).Offset(j * s.bytes())
					body(2*j, 2*j+1, [3]Mem{m, m.Idx(stride, 1), m.Idx(stride, 2)}, masked && j == vectors-1)
				}
			}
			each(func(first, second int, rows [3]Mem, masked bool) {
				s.load(rows[0], first, masked)
				s.load(rows[1], second, masked)
			})
			repeat(arg("count"), func() {
				for i := range 5 {
					VBROADCASTSD(at(run).Offset(8*i), s.v(tau+i))
				}
				each(func(first, second int, rows [3]Mem, masked bool) {
					s.load(rows[2], third, masked)
					VMOVAPD(s.v(first), s.v(sum))
					VFMADD231PD(s.v(v2), s.v(third), s.v(sum))
					VFMADD231PD(s.v(v1), s.v(second), s.v(sum))
					VFNMADD231PD(s.v(tau), s.v(sum), s.v(first))
					s.store(first, rows[0], masked)
					VFNMADD231PD(s.v(tauV1), s.v(sum), s.v(second))
					VFNMADD231PD(s.v(tauV2), s.v(sum), s.v(third))
					VMOVAPD(s.v(second), s.v(first))
					VMOVAPD(s.v(third), s.v(second))
				})
				ADDQ(Imm(5*8), run)
				ADDQ(stride, row)
			})
			each(func(first, second int, rows [3]Mem, masked bool) {
				s.store(first, rows[0], masked)
				s.store(second, rows[1], masked)
			})
		}
		s.setMask(left)
		while(left, 4*s.lanes, func() {
			strip(4, false)
			ADDQ(I32(4*s.bytes()), a)
		})
		for vectors := 4; vectors > 0; vectors-- {
			narrower := newLabel("narrower")
			CMPQ(left, Imm(uint64((vectors-1)*s.lanes)))
			JLE(narrower)
			strip(vectors, true)
			leave()
			place(narrower)
		}
	})
}
