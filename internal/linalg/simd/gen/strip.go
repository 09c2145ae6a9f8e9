//go:build ignore

// This command, with isa.go, writes the assembly of package kernels. Run it with
// go generate in that package.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("amd64,!purego")
	update()
	substitution("forward", false)
	substitution("backward", true)
	move("gather", true)
	move("scatter", false)
	multiply()
	extendAdd()
	Generate()
}

// when emits body, to be run if value equals n.
func when(value Op, n int, body func()) {
	skip := newLabel("skip")
	CMPQ(value, Imm(uint64(n)))
	JNE(skip)
	body()
	place(skip)
}

// scaledIndex returns the int32 at m times stride.
func scaledIndex(m Mem, stride Op) reg.Register {
	r := GP64()
	MOVLQSX(m, r)
	IMULQ(stride, r)
	return r
}

// update covers the rows from the top with tiles of 8, 4, 2 and 1 rows, each
// starting at the vector that holds its first diagonal entry.
func update() {
	kernel("update", "c, a, b *float64, stride, lo, rows, left, right, depth int, alpha float64", "", func(s isa) {
		stride, i, rows := arg("stride"), arg("lo"), arg("rows")
		for height := s.lanes; height > 0; height /= 2 {
			while(rows, height, func() {
				j := copyOf(i)
				ANDQ(I8(-s.lanes), j)
				CMPQ(j, address("left"))
				CMOVQLT(address("left"), j)
				cols := arg("right")
				SUBQ(j, cols)
				for vectors := 3; vectors > 0; vectors-- {
					while(cols, vectors*s.lanes, func() {
						s.updateTile(height, vectors, i, j, stride)
						ADDQ(Imm(uint64(vectors*s.lanes)), j)
					})
				}
				ADDQ(Imm(uint64(height)), i)
			})
		}
	})
}

func (s isa) updateTile(height, vectors int, i, j, stride reg.Register) {
	sum := func(r, v int) int { return r*vectors + v }
	operand, factor := height*vectors, s.v(height*vectors+vectors)
	a, b, c := arg("a"), arg("b"), copyOf(i)
	LEAQ(at(a).Idx(i, 8), a)
	LEAQ(at(b).Idx(j, 8), b)
	IMULQ(stride, c)
	ADDQ(address("c"), c)
	LEAQ(at(c).Idx(j, 8), c)
	for k := range height * vectors {
		s.zero(k)
	}
	repeat(arg("depth"), func() {
		for v := range vectors {
			s.load(at(b).Offset(v*s.bytes()), operand+v, false)
		}
		for r := range height {
			VBROADCASTSD(at(a).Offset(8*r), factor)
			for v := range vectors {
				VFMADD231PD(s.v(operand+v), factor, s.v(sum(r, v)))
			}
		}
		ADDQ(stride, a)
		ADDQ(stride, b)
	})
	VBROADCASTSD(address("alpha"), factor)
	for r := range height {
		for v := range vectors {
			VFMADD213PD(at(c).Offset(v*s.bytes()), factor, s.v(sum(r, v)))
			s.store(sum(r, v), at(c).Offset(v*s.bytes()), false)
		}
		ADDQ(stride, c)
	}
}

// sweeper emits the substitution with one panel. Rows of x are numbered by the
// register of their real part; the imaginary part is in the next.
type sweeper struct {
	isa
	planes int
	// The panel, its row indices and their number; the stride of x, and the
	// distance from its real to its imaginary part.
	panel, rows, size, stride, gap reg.Register
}

const (
	current  = 8    // register of the row that passes by the pivots
	spare    = 10   // and two for an entry of the panel
	distance = 2048 // bytes by which the panels are fetched ahead
)

// substitution emits the real and the complex sweep over the panels of a front.
// A backward sweep is given their end.
func substitution(name string, backward bool) {
	for planes, kind := range []string{1: "Real", 2: "Complex"} {
		if planes == 0 {
			continue
		}
		kernel(name+kind, "re, im *float64, stride int, panels *float64, offset, pivots int, rows *int32, size int", "", func(s isa) {
			w := sweeper{s, planes, arg("panels"), arg("rows"), arg("size"), arg("stride"), arg("im")}
			SUBQ(address("re"), w.gap)
			ADDQ(address("offset"), w.panel)
			widest, pivots := 8/planes, address("pivots")
			if !backward {
				while(pivots, widest, func() { w.forward(widest) })
				for width := widest - 1; width > 0; width-- {
					when(pivots, width, func() { w.forward(width) })
				}
				return
			}
			odd := copyOf(pivots)
			LEAQ(at(w.rows).Idx(odd, 4), w.rows)
			SUBQ(odd, w.size)
			ANDQ(Imm(uint64(widest-1)), odd)
			for width := widest - 1; width > 0; width-- {
				when(odd, width, func() { w.backward(width) })
			}
			while(pivots, widest, func() { w.backward(widest) })
		})
	}
}

func (w sweeper) entry() int { return 8 * w.planes }

func (w sweeper) get(row reg.Register, i int) {
	w.load(at(row), i, false)
	if w.planes == 2 {
		w.load(at(row).Idx(w.gap, 1), i+1, false)
	}
}

func (w sweeper) put(i int, row reg.Register) {
	w.store(i, at(row), false)
	if w.planes == 2 {
		w.store(i+1, at(row).Idx(w.gap, 1), false)
	}
}

// subtract takes the entry at m times row src from row dst.
func (w sweeper) subtract(dst int, m Mem, src int) {
	if w.planes == 1 && w.isa == avx512 {
		VFNMADD231PD_BCST(m, w.v(src), w.v(dst))
		return
	}
	VBROADCASTSD(m, w.v(spare))
	VFNMADD231PD(w.v(spare), w.v(src), w.v(dst))
	if w.planes == 2 {
		VBROADCASTSD(m.Offset(8), w.v(spare+1))
		VFNMADD231PD(w.v(spare), w.v(src+1), w.v(dst+1))
		VFMADD231PD(w.v(spare+1), w.v(src+1), w.v(dst))
		VFNMADD231PD(w.v(spare+1), w.v(src), w.v(dst+1))
	}
}

// scale multiplies row i by the entry at m.
func (w sweeper) scale(i int, m Mem) {
	VBROADCASTSD(m, w.v(spare))
	if w.planes == 1 {
		VMULPD(w.v(spare), w.v(i), w.v(i))
		return
	}
	VBROADCASTSD(m.Offset(8), w.v(spare+1))
	VMULPD(w.v(spare+1), w.v(i+1), w.v(current))
	VMULPD(w.v(spare+1), w.v(i), w.v(current+1))
	VFMSUB213PD(w.v(current), w.v(spare), w.v(i))
	VFMADD213PD(w.v(current+1), w.v(spare), w.v(i+1))
}

// strips emits body for each vector across x.
func (w sweeper) strips(body func(x reg.Register)) {
	x, left := arg("re"), copyOf(w.stride)
	top := here("strip")
	body(x)
	ADDQ(Imm(uint64(w.bytes())), x)
	SUBQ(Imm(uint64(w.bytes())), left)
	JNZ(top)
}

// pivots emits body for each pivot row, which are adjacent in x.
func (w sweeper) pivots(x reg.Register, width int, body func(t int, row reg.Register)) {
	row := scaledIndex(at(w.rows), w.stride)
	ADDQ(x, row)
	for t := range width {
		body(t, row)
		ADDQ(w.stride, row)
	}
}

// triangle locates entry (i, t) of the panel's diagonal block.
func (w sweeper) triangle(width, i, t int) Mem {
	return at(w.panel).Offset((width + i*(i-1)/2 + t) * w.entry())
}

// border emits body for each row below the pivots, with l at its entries.
func (w sweeper) border(x, l reg.Register, width, step int, body func(row reg.Register)) {
	index, count, done := GP64(), copyOf(w.size), newLabel("done")
	if step > 0 {
		LEAQ(at(w.rows).Offset(4*width), index)
	} else {
		LEAQ(at(w.rows).Idx(w.size, 4).Offset(-4), index)
	}
	SUBQ(Imm(uint64(width)), count)
	JZ(done)
	repeat(count, func() {
		row := scaledIndex(at(index), w.stride)
		ADDQ(x, row)
		PREFETCHT0(at(l).Offset(step * distance))
		body(row)
		ADDQ(I8(4*step), index)
		ADDQ(I8(step*width*w.entry()), l)
	})
	place(done)
}

// length returns the bytes in the panel.
func (w sweeper) length(width int) reg.Register {
	n := GP64()
	IMUL3Q(Imm(uint64(width*w.entry())), w.size, n)
	SUBQ(I32(width*(width-1)/2*w.entry()), n)
	return n
}

// fetchTriangle does for the diagonal block what border does for each row.
func (w sweeper) fetchTriangle(width, step int) {
	for offset := 0; offset < width*(width+1)/2*w.entry(); offset += 64 {
		PREFETCHT0(at(w.panel).Offset(offset + step*distance))
	}
}

func (w sweeper) forward(width int) {
	w.fetchTriangle(width, 1)
	w.strips(func(x reg.Register) {
		w.pivots(x, width, func(i int, row reg.Register) {
			w.get(row, i*w.planes)
			for t := range i {
				w.subtract(i*w.planes, w.triangle(width, i, t), t*w.planes)
			}
			w.put(i*w.planes, row)
		})
		l := GP64()
		LEAQ(w.triangle(width, width, 0), l)
		w.border(x, l, width, 1, func(row reg.Register) {
			w.get(row, current)
			for t := range width {
				w.subtract(current, at(l).Offset(t*w.entry()), t*w.planes)
			}
			w.put(current, row)
		})
	})
	ADDQ(w.length(width), w.panel)
	ADDQ(Imm(uint64(4*width)), w.rows)
	SUBQ(Imm(uint64(width)), w.size)
}

func (w sweeper) backward(width int) {
	SUBQ(Imm(uint64(4*width)), w.rows)
	ADDQ(Imm(uint64(width)), w.size)
	SUBQ(w.length(width), w.panel)
	w.strips(func(x reg.Register) {
		// The panel is read from its end, so D⁻¹ is needed last.
		for k := range width * w.planes {
			w.zero(k)
		}
		l := w.length(width)
		LEAQ(at(w.panel).Idx(l, 1).Offset(-width*w.entry()), l)
		w.border(x, l, width, -1, func(row reg.Register) {
			w.get(row, current)
			for t := range width {
				w.subtract(t*w.planes, at(l).Offset(t*w.entry()), current)
			}
		})
		const pivot = 12
		w.pivots(x, width, func(t int, row reg.Register) {
			w.get(row, pivot)
			w.scale(pivot, at(w.panel).Offset(t*w.entry()))
			for p := range w.planes {
				VADDPD(w.v(pivot+p), w.v(t*w.planes+p), w.v(t*w.planes+p))
			}
		})
		for i := width - 1; i > 0; i-- {
			for t := i - 1; t >= 0; t-- {
				w.subtract(t*w.planes, w.triangle(width, i, t), i*w.planes)
			}
		}
		w.pivots(x, width, func(t int, row reg.Register) { w.put(t*w.planes, row) })
	})
	w.fetchTriangle(width, -1)
}

// move copies scaled rows between x and scattered rows of b.
func move(name string, toX bool) {
	kernel(name, "x *float64, stride int, b *float64, bStride, cols int, rows *int32, count int, scale *float64", "", func(s isa) {
		x, stride, rows, scale, cols := arg("x"), arg("stride"), arg("rows"), arg("scale"), arg("cols")
		s.setMask(cols)
		s.zero(2)
		repeat(arg("count"), func() {
			b := GP64()
			MOVLQSX(at(rows), b)
			VBROADCASTSD(at(scale).Idx(b, 8), s.v(1))
			IMULQ(address("bStride"), b)
			ADDQ(address("b"), b)
			if toX && s == avx2 {
				s.store(2, at(x).Idx(stride, 1).Offset(-s.bytes()), false)
			}
			s.sweep(cols, 1, func(c cursor) {
				if toX {
					c.get(b, 0)
					VMULPD(s.v(1), s.v(0), s.v(0))
					s.store(0, c.mem(x), false)
				} else {
					VMULPD(c.mem(x), s.v(1), s.v(0))
					c.put(0, b)
				}
			})
			ADDQ(stride, x)
			ADDQ(Imm(4), rows)
		})
	})
}

// multiply sums each row of the product in registers, four vectors at a time.
// The last group has one to four, and its last vector is masked.
func multiply() {
	const group = 4
	kernel("multiply", "dst *float64, dstStride int, x *float64, xStride, cols int, start *int, rows int, index *int32, value *float64", "", func(s isa) {
		start, index, value, dst := arg("start"), arg("index"), arg("value"), arg("dst")
		s.setMask(arg("cols"))
		repeat(address("rows"), func() {
			x, out, cols := arg("x"), copyOf(dst), arg("cols")
			sum := func(vectors int, masked bool) {
				for v := range vectors {
					s.zero(v)
				}
				p, done := copyOf(at(start)), newLabel("done")
				CMPQ(p, at(start).Offset(8))
				JGE(done)
				top := here("entry")
				row := scaledIndex(at(index).Idx(p, 4), address("xStride"))
				VBROADCASTSD(at(value).Idx(p, 8), s.v(group))
				for v := range vectors {
					s.load(at(x).Idx(row, 1).Offset(v*s.bytes()), group+1, masked && v == vectors-1)
					VFMADD231PD(s.v(group+1), s.v(group), s.v(v))
				}
				INCQ(p)
				CMPQ(p, at(start).Offset(8))
				JLT(top)
				place(done)
				for v := range vectors {
					s.store(v, at(out).Offset(v*s.bytes()), masked && v == vectors-1)
				}
			}
			DECQ(cols)
			while(cols, group*s.lanes, func() {
				sum(group, false)
				ADDQ(I32(group*s.bytes()), x)
				ADDQ(I32(group*s.bytes()), out)
			})
			ANDQ(I8(-s.lanes), cols)
			for v := range group {
				when(cols, v*s.lanes, func() { sum(v+1, true) })
			}
			ADDQ(address("dstStride"), dst)
			ADDQ(Imm(8), start)
		})
	})
}

// extendAdd moves a vector at a time wherever its places are consecutive.
func extendAdd() {
	kernel("extendAdd", "dst *float64, dstStride int, src *float64, srcStride int, places *int32, lo, hi, n int", "", func(s isa) {
		src, places, i := arg("src"), arg("places"), arg("lo")
		rows := here("row")
		out := scaledIndex(at(places).Idx(i, 4), address("dstStride"))
		ADDQ(address("dst"), out)
		j, left := copyOf(i), arg("n")
		SUBQ(i, left)
		placeOf := func(k int) reg.Register {
			p := GP64()
			MOVLQSX(at(places).Idx(j, 4).Offset(4*k), p)
			return p
		}
		single := func(k int) {
			to := at(out).Idx(placeOf(k), 8)
			VMOVSD(at(src).Idx(j, 8).Offset(8*k), xmm(0))
			VADDSD(to, xmm(0), xmm(0))
			VMOVSD(xmm(0), to)
		}
		while(left, s.lanes, func() {
			first, span, next := placeOf(0), placeOf(s.lanes-1), newLabel("next")
			SUBQ(first, span)
			when(span, s.lanes-1, func() {
				s.load(at(src).Idx(j, 8), 0, false)
				VADDPD(at(out).Idx(first, 8), s.v(0), s.v(0))
				s.store(0, at(out).Idx(first, 8), false)
				JMP(next)
			})
			for k := range s.lanes {
				single(k)
			}
			place(next)
			ADDQ(Imm(uint64(s.lanes)), j)
		})
		while(left, 1, func() {
			single(0)
			INCQ(j)
		})
		ADDQ(address("srcStride"), src)
		INCQ(i)
		CMPQ(i, address("hi"))
		JLT(rows)
	})
}
