package main

import "math/bits"

const (
	columns  = 4    // of x at a time, so that a panel's pivot rows fill half the registers
	distance = 2048 // bytes by which the panels are fetched ahead
)

// sweeper emits the substitution with the panels of a front. A row of x is a span
// for its real part, with any imaginary part in the next.
type sweeper struct {
	planes int
	// The panel, its row indices and their number; the pivots that are left; the
	// stride of x, and the distance from its real to its imaginary part.
	panel, rows, size, left, stride, gap reg
}

// passing is the row that passes by the pivots.
var passing = span{16, columns}

// newSweeper starts at the first panel or, for a backward sweep, after the last.
func newSweeper(planes int) sweeper {
	w := sweeper{planes, arg("panels"), arg("rows"), arg("size"), arg("pivots"), arg("stride"), arg("im")}
	scope(func() {
		emit("SUB %v, %v", arg("re"), w.gap)
		w.panel.add(arg("offset"))
	})
	return w
}

func (w sweeper) widest() int { return 8 / w.planes }

func (w sweeper) forwards() {
	while(w.left, w.widest(), func() { w.forward(w.widest()) })
	for width := w.widest() - 1; width > 0; width-- {
		when(w.left, width, func() { w.forward(width) })
	}
}

func (w sweeper) backwards() {
	odd := take()
	emit("ADD %v<<2, %v", w.left, w.rows)
	emit("SUB %v, %v", w.left, w.size)
	emit("AND $%d, %v, %v", w.widest()-1, w.left, odd)
	for width := w.widest() - 1; width > 0; width-- {
		when(odd, width, func() { w.backward(width) })
	}
	while(w.left, w.widest(), func() { w.backward(w.widest()) })
}

func (w sweeper) pivot(t int) span { return span{0, columns}.nth(t * w.planes) }

// each visits the parts of the row x, with their places.
func (w sweeper) each(x span, row reg, visit func(part span, at reg)) {
	visit(x, row)
	if w.planes == 2 {
		scope(func() { visit(x.nth(1), plus(row, w.gap, 0)) })
	}
}

func (w sweeper) get(x span, row reg) {
	w.each(x, row, func(part span, at reg) { part.load(at, 0) })
}

func (w sweeper) put(x span, row reg) {
	w.each(x, row, func(part span, at reg) { part.store(at, 0) })
}

// entries loads count entries of the panel, from the first-th after p.
func (w sweeper) entries(p reg, first, count int) span {
	return span{24, count * w.planes}.load(p, first*w.planes)
}

// triangle returns the number of the panel's entries before row i of its diagonal block.
func triangle(width, i int) int { return width + i*(i-1)/2 }

// combine adds to dst, or takes from it, entry t times src. with is fmla or fmls,
// and against the other.
func (w sweeper) combine(with, against operation, dst, src, entries span, t int) {
	re := entries.at(t * w.planes)
	with.by(dst, src, re)
	if w.planes == 2 {
		im := entries.at(2*t + 1)
		with.by(dst.nth(1), src.nth(1), re)
		against.by(dst, src.nth(1), im)
		with.by(dst.nth(1), src, im)
	}
}

func (w sweeper) subtract(dst, src, entries span, t int) { w.combine(fmls, fmla, dst, src, entries, t) }

// strips emits body for each few columns across x.
func (w sweeper) strips(body func(x reg)) {
	scope(func() {
		x, count := arg("re"), take()
		emit("LSR $%d, %v, %v", bits.TrailingZeros(8*columns), w.stride, count)
		repeat(count, func() {
			body(x)
			x.advance(8 * columns)
		})
	})
}

// pivots emits body for each pivot row, which are adjacent in x.
func (w sweeper) pivots(x reg, width int, body func(t int, row reg)) {
	scope(func() {
		row := rowAt(x, index(w.rows, 0), w.stride)
		for t := range width {
			body(t, row)
			row.add(w.stride)
		}
	})
}

// border emits body for each row below the pivots, in the direction of step. l starts
// at the entries of the first, and the row is in passing.
func (w sweeper) border(x, l reg, width, step int, body func(row reg, entries span)) {
	at, count := copyOf(w.rows), take()
	if step > 0 {
		at.advance(4 * width)
	} else {
		emit("ADD %v<<2, %v", w.size, at)
		at.advance(-4)
	}
	emit("SUBS $%d, %v, %v", width, w.size, count)
	unless("BEQ", func() {
		repeat(count, func() {
			row, ahead := rowAt(x, index(at, 0), w.stride), take()
			emit("MOVD $%d(%v), %v", step*distance, l, ahead)
			emit("PRFM (%v), PLDL1KEEP", ahead)
			w.get(passing, row)
			body(row, w.entries(l, 0, width))
			at.advance(4 * step)
			l.advance(8 * w.planes * width * step)
		})
	})
}

// length returns the bytes in the panel.
func (w sweeper) length(width int) reg {
	n := take()
	emit("MOVD $%d, %v", 8*w.planes*width, n)
	emit("MUL %v, %v", w.size, n)
	n.advance(-8 * w.planes * width * (width - 1) / 2)
	return n
}

func (w sweeper) forward(width int) {
	w.strips(func(x reg) {
		w.pivots(x, width, func(i int, row reg) {
			w.get(w.pivot(i), row)
			entries := w.entries(w.panel, triangle(width, i), i)
			for t := range i {
				w.subtract(w.pivot(i), w.pivot(t), entries, t)
			}
			w.put(w.pivot(i), row)
		})
		l := copyOf(w.panel)
		l.advance(8 * w.planes * triangle(width, width))
		w.border(x, l, width, 1, func(row reg, entries span) {
			for t := range width {
				w.subtract(passing, w.pivot(t), entries, t)
			}
			w.put(passing, row)
		})
	})
	w.panel.add(w.length(width))
	w.rows.advance(4 * width)
	w.size.advance(-width)
}

func (w sweeper) backward(width int) {
	w.rows.advance(-4 * width)
	w.size.advance(width)
	last := copyOf(w.panel)
	last.advance(-8 * w.planes * width)
	emit("SUB %v, %v", w.length(width), w.panel)
	w.strips(func(x reg) {
		// The panel is read from its end, so D⁻¹ is needed last.
		span{0, columns * width * w.planes}.zero()
		w.border(x, copyOf(last), width, -1, func(_ reg, entries span) {
			for t := range width {
				w.subtract(w.pivot(t), passing, entries, t)
			}
		})
		diagonal := w.entries(w.panel, 0, width)
		w.pivots(x, width, func(t int, row reg) {
			w.get(passing, row)
			w.combine(fmla, fmls, w.pivot(t), passing, diagonal, t)
		})
		for i := width - 1; i > 0; i-- {
			entries := w.entries(w.panel, triangle(width, i), i)
			for t := range i {
				w.subtract(w.pivot(t), w.pivot(i), entries, t)
			}
		}
		w.pivots(x, width, func(t int, row reg) { w.put(w.pivot(t), row) })
	})
}
