package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// updateSymmetric emits A ← A − vwᵀ − wvᵀ and p + q = Au in one pass over the
// upper triangle of A, whose 8×8 diagonal blocks are stored whole.
func updateSymmetric() {
	kernel("updateSymmetric", "first, n int, a *float64, stride int, v, w, u, p, q *float64", "", func(s isa) {
		group := s.lanes / 2 // as many rows as the registers hold
		const vj, wj, uj, pj, entry, dot = 0, 1, 2, 3, 4, 5
		vi, wi, ui := dot+group, dot+2*group, dot+3*group
		a, v, w, u, p := arg("a"), arg("v"), arg("w"), arg("u"), arg("p")
		row := arg("first") // eight times the index of the group's first row
		SHLQ(Imm(3), row)
		top := here("rows")
		rows := takeRows(a, group)
		for i := range rows {
			s.zero(dot + i)
			VBROADCASTSD(at(v).Idx(row, 1).Offset(8*i), s.v(vi+i))
			VBROADCASTSD(at(w).Idx(row, 1).Offset(8*i), s.v(wi+i))
			VBROADCASTSD(at(u).Idx(row, 1).Offset(8*i), s.v(ui+i))
		}
		c := cursor{isa: s, index: copyOf(row)}
		step := func(mirrored bool) {
			c.get(v, vj)
			c.get(w, wj)
			c.get(p, pj)
			if mirrored {
				c.get(u, uj)
			}
			for i, r := range rows {
				c.get(r, entry)
				VFNMADD231PD(s.v(vi+i), s.v(wj), s.v(entry))
				VFNMADD231PD(s.v(wi+i), s.v(vj), s.v(entry))
				c.put(entry, r)
				VFMADD231PD(s.v(ui+i), s.v(entry), s.v(pj))
				if mirrored {
					VFMADD231PD(s.v(uj), s.v(entry), s.v(dot+i))
				}
			}
			c.put(pj, p)
			ADDQ(Imm(uint64(s.bytes())), c.index)
		}
		ANDQ(I8(-64), c.index)
		for range 8 / s.lanes {
			step(false)
		}
		left := arg("n")
		SHLQ(Imm(3), left)
		SUBQ(c.index, left)
		while(left, s.bytes(), func() { step(true) })
		q := arg("q")
		for i := range rows {
			s.fold(VADDPD, dot+i, entry)
			VMOVSD(xmm(dot+i), at(q).Idx(row, 1).Offset(8*i))
		}
		ADDQ(Imm(uint64(8*group)), row)
		end := arg("n")
		SHLQ(Imm(3), end)
		CMPQ(row, end)
		JLT(top)
	})
}

// secular emits the loops of the secular equation, all over δ = (d − origin) − offset.
func secular() {
	const params = "n int, d, z *float64, origin, offset float64"
	const pole, delta, weight = 2, 3, 4
	eachPole := func(s isa, body func(c cursor, z reg.Register)) {
		d, z := arg("d"), arg("z")
		s.spread("origin", 8)
		s.spread("offset", 9)
		s.setMask(address("n"))
		s.sweep(address("n"), 1, func(c cursor) {
			c.get(d, pole)
			c.get(z, weight)
			VSUBPD(s.v(8), s.v(pole), s.v(delta))
			VSUBPD(s.v(9), s.v(delta), s.v(delta))
			body(c, z)
		})
	}
	kernel("poleSums", params, "(value, slope float64)", func(s isa) {
		s.zero(0)
		s.zero(1)
		eachPole(s, func(c cursor, _ reg.Register) {
			VDIVPD(s.v(delta), s.v(weight), s.v(5))
			if c.masked {
				s.trim(5)
			}
			VFMADD231PD(s.v(5), s.v(weight), s.v(0))
			VFMADD231PD(s.v(5), s.v(5), s.v(1))
		})
		for i := range 2 {
			s.fold(VADDPD, i, 5)
			result(i, i)
		}
	})
	kernel("poleQuotients", params+", y *float64", "", func(s isa) {
		y := arg("y")
		eachPole(s, func(c cursor, _ reg.Register) {
			VDIVPD(s.v(delta), s.v(weight), s.v(5))
			c.put(5, y)
		})
	})
	kernel("poleRatios", params+", pole float64", "", func(s isa) {
		s.spread("pole", 10)
		eachPole(s, func(c cursor, z reg.Register) {
			VSUBPD(s.v(10), s.v(pole), s.v(pole))
			VDIVPD(s.v(pole), s.v(delta), s.v(5))
			VMULPD(s.v(5), s.v(weight), s.v(5))
			c.put(5, z)
		})
	})
}
