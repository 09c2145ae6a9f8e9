package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tile is a block of C that is summed in registers.
type tile struct {
	isa
	rows, vectors int
	masked        bool // whether the last vector may be partial
}

// panel emits C ← αAB + βC for a C of at most one tile's width. A is read an
// entry at a time, so it may have any strides and is never packed.
func panel() {
	const params = "rows, cols, depth int, alpha float64, a *float64, aRow, aDepth int, b *float64, bStride int, " +
		"beta float64, c *float64, cStride int, ahead uintptr, aheadStep int"
	kernel("panel", params, "", func(s isa) {
		shapes := []tile{{s, 8, 1, true}, {s, 8, 2, true}, {s, 8, 3, true}, {s, 6, 4, true}}
		if s == avx2 {
			shapes = []tile{{s, 6, 1, true}, {s, 6, 2, true}, {s, 6, 2, false}}
		}
		s.setMask(address("cols"))
		for i, t := range shapes {
			if i == len(shapes)-1 {
				t.descend()
				break
			}
			wider := newLabel("wider")
			CMPQ(address("cols"), Imm(uint64(min(t.vectors*s.lanes, shapes[len(shapes)-1].vectors*s.lanes-1))))
			JGT(wider)
			t.descend()
			leave()
			place(wider)
		}
	})
}

// descend covers the panel with full tiles and then one of the height that is left.
func (t tile) descend() {
	left, ahead, c := arg("rows"), arg("ahead"), arg("c")
	top := arg("a")
	while(left, t.rows, func() {
		t.multiply(top, c, ahead)
		step := arg("aRow")
		IMUL3Q(Imm(uint64(t.rows)), step, step)
		ADDQ(step, top)
	})
	done := newLabel("done")
	for t.rows--; t.rows > 0; t.rows-- {
		shorter := newLabel("shorter")
		CMPQ(left, Imm(uint64(t.rows)))
		JNE(shorter)
		t.multiply(top, c, ahead)
		JMP(done)
		place(shorter)
	}
	place(done)
}

func (t tile) sum(i, j int) int   { return i*t.vectors + j }
func (t tile) spare(i int) int    { return t.rows*t.vectors + i }
func (t tile) partial(j int) bool { return t.masked && j == t.vectors-1 }

// eachOfC visits the vectors of the tile, and moves c to the row below it.
func (t tile) eachOfC(c reg.Register, visit func(sum int, m Mem, masked bool)) {
	for i := range t.rows {
		for j := range t.vectors {
			visit(t.sum(i, j), at(c).Offset(j*t.bytes()), t.partial(j))
		}
		ADDQ(address("cStride"), c)
	}
}

func (t tile) multiply(top, c, ahead reg.Register) {
	Commentf("%d rows by %d vectors", t.rows, t.vectors)
	t.eachOfC(copyOf(c), func(sum int, m Mem, _ bool) {
		t.zero(sum)
		if m.Disp%64 == 0 {
			PREFETCHT0(m)
		}
	})
	a, b := copyOf(top), arg("b")
	rows := rowsOf(a, arg("aRow"), t.rows)
	repeat(arg("depth"), func() {
		for j := range t.vectors {
			t.load(at(b).Offset(j*t.bytes()), t.spare(j), t.partial(j))
		}
		PREFETCHT1(at(ahead))
		if t.isa == avx512 {
			PREFETCHT1(at(ahead).Offset(64))
		}
		entry := t.v(t.spare(t.vectors))
		for i, row := range rows {
			VBROADCASTSD(row, entry)
			for j := range t.vectors {
				VFMADD231PD(t.v(t.spare(j)), entry, t.v(t.sum(i, j)))
			}
		}
		ADDQ(address("aDepth"), a)
		ADDQ(address("bStride"), b)
		ADDQ(address("aheadStep"), ahead)
	})
	t.finish(c)
}

// finish makes every load before any store: the rows of a narrow C share
// vectors, and a load that overlaps a masked store waits for it.
func (t tile) finish(c reg.Register) {
	factor, old := t.spare(0), t.spare(1)
	t.spread("alpha", factor)
	for sum := range t.rows * t.vectors {
		VMULPD(t.v(factor), t.v(sum), t.v(sum))
	}
	write := newLabel("write")
	bits := copyOf(address("beta"))
	SHLQ(Imm(1), bits)
	JZ(write)
	t.spread("beta", factor)
	t.eachOfC(copyOf(c), func(sum int, m Mem, masked bool) {
		if masked {
			t.load(m, old, true)
			VFMADD231PD(t.v(old), t.v(factor), t.v(sum))
		} else {
			VFMADD231PD(m, t.v(factor), t.v(sum))
		}
	})
	place(write)
	t.eachOfC(c, t.store)
}
